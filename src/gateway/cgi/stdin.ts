import { readSync } from "node:fs";
import { type BodySource, DRAIN_PATIENCE_MS } from "../../request/body.js";
import { IS_BUN, unblockStdinWithBun } from "../../system/bun.js";
import { patiently } from "../../system/descriptors.js";
import { dieOnSigterm } from "./sigterm.js";

const DISCARD_SIZE = 256 * 1024;

/** Waits for at most `patience` milliseconds, if stdin does not block. One that is closed or reset has ended. */
function read(into: Buffer, patience = Number.POSITIVE_INFINITY): number {
  dieOnSigterm();
  try {
    return patiently(
      () => readSync(0, into, 0, into.length, null),
      (waited) => waited >= patience,
    );
  } catch {
    return 0;
  }
}

/** Servers reset the connection if a body is left unread, and the client then sees no page. */
function discard(unread: number): void {
  if (unread === 0) return;
  try {
    // Node makes a socket's descriptor non-blocking, so that a client who sends no more can't hold the process.
    if (IS_BUN) unblockStdinWithBun();
    else new (process.getBuiltinModule("node:net").Socket)({ fd: 0, readable: false, writable: false }).unref();
  } catch {
    // A file never blocks.
  }
  const buffer = Buffer.allocUnsafe(Math.min(unread, DISCARD_SIZE));
  for (let left = unread, size = 1; left > 0 && size > 0; left -= size) {
    size = read(buffer.subarray(0, Math.min(left, buffer.length)), DRAIN_PATIENCE_MS);
  }
}

/** A CGI process's body. `FORM` is synchronous, so reading it blocks. */
export const stdin: BodySource = { read, close: discard };
