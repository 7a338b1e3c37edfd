import mysql from "mysql2/promise";
import { withRefusal } from "./_server.mjs";

export default async () => {
  const refusal = Buffer.from("\x09\0\0\0\xff\x10\x04closed", "latin1");
  return [
    mysql.format("select ?", ["O'Neil"]),
    await withRefusal(refusal, (port) => mysql.createConnection({ host: "127.0.0.1", port })),
  ];
};
