import { constants, readdirSync, readFileSync, readlinkSync, readSync, writeSync } from "node:fs";
import type { BodySource } from "../../request/body.js";
import { patiently } from "../../system/descriptors.js";

const SIGTERM = 15;

/** How long a client must have stalled before signals are looked for. */
const STALL_MS = 20;

/**
 * A CGI process's body. `FORM` is synchronous, so reading it holds up the event loop, and with it Node's signal
 * handlers. To keep a stalled client from making the process deaf to SIGTERM, stdin is polled.
 */
export class Stdin implements BodySource {
  /** How long to wait for more, in milliseconds, before the body counts as ended. */
  patience = Number.POSITIVE_INFINITY;
  readonly #onSigterm: () => void;
  #handle: unknown;
  #signalPipes: [read: number, write: number][] | undefined;

  constructor(onSigterm: () => void) {
    this.#onSigterm = onSigterm;
  }

  read(into: Buffer): number {
    this.#handle ??= makeNonBlocking();
    try {
      return patiently(
        () => readSync(0, into, 0, into.length, null),
        (waited) => {
          if (waited > STALL_MS && this.#sigtermIsPending()) this.#onSigterm();
          return waited >= this.patience;
        },
      );
    } catch {
      // A stdin that is closed or reset has ended.
      return 0;
    }
  }

  /** libuv notes each signal in a pipe, as a pointer and then the signal's number. Other notes are put back. */
  #sigtermIsPending(): boolean {
    this.#signalPipes ??= ownPipes();
    const notes = new Int32Array(64);
    return this.#signalPipes.some(([readEnd, writeEnd]) => {
      try {
        const size = readSync(readEnd, notes);
        if (notes.includes(SIGTERM)) return true;
        writeSync(writeEnd, notes, 0, size);
      } catch {}
      return false;
    });
  }
}

/** What `process.stdin` does, without the 6 ms of loading it. Where this fails, as for a file or on Bun, reads block. */
function makeNonBlocking(): unknown {
  try {
    type PipeWrap = { Pipe: new (type: number) => { open(fd: number): void } };
    const handle = new ((process as unknown as { binding(name: string): PipeWrap }).binding("pipe_wrap").Pipe)(0);
    handle.open(0);
    return handle;
  } catch {
    return false;
  }
}

/** The non-blocking pipes that have both ends in this process. Only libuv makes such, and only Linux lists them. */
function ownPipes(): [number, number][] {
  const ends = new Map<string, number[]>();
  const attempt = <T>(action: () => T) => {
    try {
      return action();
    } catch {
      return undefined;
    }
  };
  for (const fd of attempt(() => readdirSync("/proc/self/fd")) ?? []) {
    const pipe = Number(fd) > 2 ? attempt(() => readlinkSync(`/proc/self/fd/${fd}`)) : undefined;
    if (!pipe?.startsWith("pipe:")) continue;
    const info = attempt(() => readFileSync(`/proc/self/fdinfo/${fd}`, "latin1")) ?? "";
    const flags = Number.parseInt(/flags:\s*(\d+)/.exec(info)?.[1] ?? "0", 8);
    if (flags & constants.O_NONBLOCK)
      ends.set(pipe, Object.assign(ends.get(pipe) ?? [], { [flags & constants.O_WRONLY]: Number(fd) }));
  }
  return [...ends.values()].filter((pair): pair is [number, number] => 0 in pair && 1 in pair);
}
