import { printable } from "../text/printable.js";
import type { Arrival } from "./arrival.js";
import type { Failure } from "./failure.js";
import { describeError, INLINE } from "./log-entry.js";

/** Writes a request's entries to the server's error log, one line each. A shell gets the frames on lines of their own. */
export class RequestLog {
  readonly #arrival: Arrival;
  readonly #method: string;

  constructor(arrival: Arrival, method: string) {
    this.#arrival = arrival;
    this.#method = method;
  }

  /** The query is left out, since it may hold secrets. */
  entry(text: string): void {
    const { env, mode, script, sink } = this.#arrival;
    const request = printable(`${this.#method} ${env.SCRIPT_NAME ?? ""}${env.PATH_INFO ?? ""}`.slice(0, 200));
    sink.log(`tscgi: ${script.source}: ${mode === "shell" ? "" : `${request}: `}${text}\n`);
  }

  failure({ status, error, note, hint }: Failure): void {
    this.entry(`${status}: ${this.describe(error)}${note}${hint ? `; ${hint}` : ""}`);
  }

  describe(error: unknown): string {
    return describeError(error, this.#arrival.mode === "shell" ? "\n    " : INLINE, this.#arrival.script.advise);
  }
}
