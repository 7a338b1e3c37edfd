/** Not `process.versions.bun`, which Bun is slow to make. */
export const IS_BUN = "Bun" in globalThis;

declare const Bun: {
  stdout: { writer(): { write(data: string | Uint8Array): unknown; flush(): unknown } };
  stdin: { writer(): unknown };
  unsafe?: { setJITPolicy?(scale: number): void };
};

/** How many times as hot code must be before it is compiled. */
const JIT_DELAY = 10;

/** Most code of a process that lives for one request ends before compiling it has paid. A long loop is still compiled. */
export function delayJit(): void {
  Bun.unsafe?.setJITPolicy?.(JIT_DELAY);
}

/** Makes stdin non-blocking. Bun does that to a descriptor for a writer, but not for a reader or a `Socket`. */
export function unblockStdinWithBun(): void {
  Bun.stdin.writer();
}

/** Writes to stdout without `node:fs`, which Bun is slow to load. Only for what is sure not to block. */
export function writeWithBun(data: string | Uint8Array): void {
  const writer = Bun.stdout.writer();
  writer.write(data);
  writer.flush();
}

/**
 * Runs `action` in a later turn of the event loop, and gives the function that cancels that. On Bun it does not keep the
 * process alive: an immediate there sets off a full garbage collection, which is a tenth of a short request.
 */
export function inLaterTurn(action: () => void): () => void {
  if (IS_BUN) {
    const timer = setTimeout(action).unref();
    return () => clearTimeout(timer);
  }
  const immediate = setImmediate(action);
  return () => clearImmediate(immediate);
}
