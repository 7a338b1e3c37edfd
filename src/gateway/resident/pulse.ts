// Tells when a host's event loop is stuck, as in a script that spins. Only another process or thread can watch for that.

/** How often a host gives a sign of life, and how often its watcher looks. */
export const HEARTBEAT_MS = 250;

/** After this long a host gets a stand-in, so that new requests need not wait for its time limit. */
const STUCK_MS = 2000;

/** Counts a host's silence in the watcher's own ticks, so that a machine which was suspended kills nothing. */
export class Pulse {
  #silence = 0;

  /** The host has given a sign of life. */
  beat(): void {
    this.#silence = 0;
  }

  /** Call it every `HEARTBEAT_MS`. */
  tick(): void {
    this.#silence += HEARTBEAT_MS;
  }

  get isStuck(): boolean {
    return this.#silence >= STUCK_MS;
  }

  /** Whether it has been silent for more than `seconds`. */
  isOverdue(seconds: number): boolean {
    return this.#silence > seconds * 1000 + 2 * HEARTBEAT_MS;
  }
}

/** The log entry for a host that is overdue. */
export function killNotice(who: string, seconds: number): string {
  return `tscgi: ${who} has been busy for more than ${seconds} s without a pause, and is killed\n`;
}
