import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

export const REPORT = join(import.meta.dirname, "../files/report.bin");

export const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Sends an event now and then. The function that it returns stops that, and leaves a file at `note`. */
export function tick(send, note) {
  let count = 0;
  const timer = setInterval(() => send(`tick ${++count} of ${process.pid}`), 50);
  return () => {
    clearInterval(timer);
    writeFileSync(note, "");
  };
}
