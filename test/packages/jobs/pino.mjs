import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import pino from "pino";

export default async () => {
  const folder = mkdtempSync(`${tmpdir()}/pino-`);
  const options = { destination: `${folder}/log`, colorize: false };
  const transport = pino.transport({ target: "pino-pretty", options });
  transport.ref();
  await once(transport, "ready");
  pino({ base: null, timestamp: false }, transport).warn({ id: 7 }, "late");
  transport.ref();
  transport.end();
  await once(transport, "close");
  const log = readFileSync(options.destination, "utf8");
  rmSync(folder, { recursive: true });
  return log;
};
