import axios from "axios";
import { withServer } from "./_server.mjs";

export default async () => {
  return withServer(async (url) => (await axios.post(url, { a: 1 }, { proxy: false })).data);
};
