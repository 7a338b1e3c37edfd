import pg from "pg";
import { withRefusal } from "./_server.mjs";

export default async () => {
  const refusal = Buffer.from("E\0\0\0\x14SFATAL\0Mclosed\0\0", "latin1");
  return withRefusal(refusal, (port) => new pg.Client({ host: "127.0.0.1", port, user: "ada" }).connect());
};
