import type { Exchange } from "../../exchange/exchange.js";
import { exitRequest, reportFailure } from "./exit.js";
import { runAs, Scope } from "./scope.js";

/** One run of a script. It tells the exchange when the script has returned, and whether it has work pending. */
export class Run {
  static #due: Run[] = [];
  readonly #exchange: Exchange;
  readonly #scope: Scope;
  #isDue = false;

  /** `code` gives a promise only if it has to wait. */
  constructor(exchange: Exchange, kind: "script" | "handler", code: () => unknown) {
    this.#exchange = exchange;
    this.#scope = new Scope(kind, exchange.request.env, exchange);
    this.#scope.onActivity = () => this.check();
    exchange.defer(() => this.#scope.release());
    this.#scope.run(() => {
      try {
        const result = code();
        if (result instanceof Promise) {
          result.then(
            () => this.#returned(),
            (error) => reportFailure(error, exchange),
          );
        } else this.#returned();
      } catch (error) {
        reportFailure(error, exchange);
      }
    });
  }

  #returned(): void {
    this.#exchange.noteReturn();
    // Code that has made no promise and no callback has nothing left to run or to reject, so no turn is waited for.
    if (this.#scope.hasScheduled) this.check();
    else this.#exchange.report("nothing", exitRequest);
  }

  /** Reports to the exchange, after this turn's promises and their unhandled rejections. */
  check(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    if (Run.#due.push(this) === 1) runAs(undefined, () => setImmediate(Run.#checkDue));
  }

  static #checkDue(): void {
    const runs = Run.#due;
    Run.#due = [];
    for (const run of runs) run.#checkNow();
  }

  #checkNow(): void {
    this.#isDue = false;
    const pending = this.#scope.busy ? "work" : "nothing";
    this.#scope.run(() => this.#exchange.report(pending, exitRequest));
  }
}
