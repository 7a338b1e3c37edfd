import { writeSync } from "node:fs";
import { copyToLogFile } from "./places/log-file.js";

/** Retried at once: the other end is usually only microseconds behind. */
const QUICK_RETRIES = 4;
const LONGEST_PAUSE_MS = 20;

/**
 * Runs a read or write until a non-blocking descriptor is ready for it, with growing pauses.
 * Between tries, `giveUp` is asked with the milliseconds waited so far; if it says so the result is 0.
 */
export function patiently(attempt: () => number, giveUp?: (waited: number) => boolean): number {
  for (let tries = 0, waited = 0; ; tries++) {
    try {
      return attempt();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "EAGAIN" && code !== "EINTR") throw error;
    }
    if (tries < QUICK_RETRIES) continue;
    if (giveUp?.(waited)) return 0;
    const pause = Math.min(0.05 + waited / 2, LONGEST_PAUSE_MS);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    waited += pause;
  }
}

/** Writes all of `data`, however slow the reader. */
export function writeAll(fd: number, data: string | Uint8Array): void {
  // One write usually takes all of a text, which saves making bytes of it.
  let at = typeof data === "string" && data !== "" ? patiently(() => writeSync(fd, data)) : 0;
  if (at === Buffer.byteLength(data)) return;
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  while (at < bytes.length) at += patiently(() => writeSync(fd, bytes, at));
}

/** Writes to stderr and the log file. A log that has gone away is no reason to fail a request. */
export function writeLog(text: string | Uint8Array): void {
  copyToLogFile(text);
  try {
    writeAll(2, text);
  } catch {}
}
