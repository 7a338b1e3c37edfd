import type { Exchange } from "../../exchange/exchange.js";
import { explainHoldUp } from "../../exchange/hold-up.js";
import { exitRequest, reportFailure } from "./exit.js";
import { type Home, runAs, Scope } from "./scope.js";
import { isHostBusy } from "./work.js";

/** One run of a script. It tells the exchange when the script has returned, and whether it has work pending. */
export class Run {
  static #due: Run[] = [];
  readonly #exchange: Exchange;
  readonly #queuesCallbacks: boolean;
  #scope: Scope;
  #isDue = false;

  /** `queuesCallbacks` says that the script may leave a callback with an object that other requests share. */
  constructor(exchange: Exchange, home: Home, queuesCallbacks: boolean) {
    this.#exchange = exchange;
    this.#queuesCallbacks = queuesCallbacks;
    this.#scope = this.#watch(new Scope(home, exchange));
    exchange.defer(() => {
      this.#scope.work.onActivity = undefined;
    });
  }

  get scope(): Scope {
    return this.#scope;
  }

  /** `code` gives a promise only if it has to wait. */
  start(code: () => unknown): this {
    const fail = (error: unknown) => reportFailure(error, this.#exchange);
    runAs(this.#scope, () => {
      try {
        const result = code();
        if (result instanceof Promise) result.then(() => this.#returned(), fail);
        else this.#returned();
      } catch (error) {
        fail(error);
      }
    });
    return this;
  }

  /** Leaves all that the code has started so far to the process, and goes on in a new scope. */
  detach(): void {
    const kept = this.#scope;
    kept.exchange = kept.work.onActivity = undefined;
    kept.isDisposable = false;
    this.#scope = this.#watch(new Scope(kept.home, this.#exchange));
    // The caller is a promise's reaction, and more of them may follow in this turn.
    this.#scope.work.hasScheduled = true;
  }

  /** Reports to the exchange, after this turn's promises and their unhandled rejections. */
  check(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    if (Run.#due.push(this) === 1) runAs(undefined, () => setImmediate(Run.#checkDue));
  }

  #watch(scope: Scope): Scope {
    scope.work.onActivity = () => this.check();
    return scope;
  }

  #returned(): void {
    this.#exchange.noteReturn();
    if (this.#exchange.arrival.script.keepsOpen) explainHoldUp(this.#exchange);
    // Code that has made no promise and no callback has nothing left to run or to reject, so no turn is waited for.
    if (this.#scope.work.hasScheduled) this.check();
    else this.#report();
  }

  static #checkDue(): void {
    const runs = Run.#due;
    Run.#due = [];
    for (const run of runs) {
      run.#isDue = false;
      if (!run.#exchange.hasReplied) runAs(run.#scope, () => run.#report());
    }
  }

  #report(): void {
    const exchange = this.#exchange;
    const { hasHeader } = exchange.output;
    // A callback in a pool's queue is no work of its own request. The answer may still come from it.
    const mayBeQueued = !hasHeader && exchange.hasReturned && this.#queuesCallbacks;
    const isBusy = this.#scope.work.isBusy(hasHeader) || (mayBeQueued && isHostBusy());
    exchange.report(isBusy ? "work" : "nothing", exitRequest);
  }
}
