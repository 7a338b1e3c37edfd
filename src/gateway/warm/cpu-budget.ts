import { limitOn } from "../fastcgi/limits.js";

/**
 * A server's limit on a script's CPU time, such as Apache's `RLimitCPU`, is meant for one request. A host inherits it
 * for all of its requests together. So it takes requests only during the first half, and keeps the rest to finish them.
 */
export class CpuBudget {
  readonly #allowance = limitOn("cpu time") / 2;
  #running = 0;
  #finished = 0;

  /** Whether the host should make way for a fresh one. */
  get isSpent(): boolean {
    return this.#allowance !== Number.POSITIVE_INFINITY && this.#finished > 0 && this.#used() >= this.#allowance;
  }

  /** Whether one more request fits, if each of those that are running costs as much as the average so far. */
  get hasRoom(): boolean {
    if (this.#allowance === Number.POSITIVE_INFINITY || this.#running + this.#finished === 0) return true;
    return this.#used() * (1 + this.#running / Math.max(this.#finished, 1)) < this.#allowance;
  }

  noteStart(): void {
    this.#running++;
  }

  noteEnd(): void {
    this.#running--;
    this.#finished++;
  }

  #used(): number {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  }
}
