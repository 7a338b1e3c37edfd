import fetch from "node-fetch";
import { withServer } from "./_server.mjs";

export default async () => {
  return withServer(async (url) => (await fetch(url, { method: "PUT", signal: new AbortController().signal })).text());
};
