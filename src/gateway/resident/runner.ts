import type { ErrorHandler } from "../../api/current.js";
import type { ScriptInfo } from "../../exchange/arrival.js";
import type { Exchange } from "../../exchange/exchange.js";
import { runHandler } from "../../exchange/handler.js";
import { exitRequest, REQUEST_BOUND, reportFailure } from "./isolation.js";
import { runAs, Scope } from "./scope.js";

/** A script's top level with its own modules. It resolves to the default export. */
type TopLevel = (bound: typeof REQUEST_BOUND) => Promise<unknown>;

/** A script as it is built into a host. */
export interface BuiltScript extends ScriptInfo {
  hasHandler: boolean;
  /** Loads the packages that it imports. */
  load(): Promise<{ default: TopLevel }>;
}

/** One run of a script. It tells the exchange when the script has returned, and whether it has work pending. */
export class Run {
  static #due: Run[] = [];
  readonly #exchange: Exchange;
  readonly #scope: Scope;
  #isDue = false;

  constructor(exchange: Exchange, kind: "script" | "handler", code: () => Promise<unknown>) {
    this.#exchange = exchange;
    this.#scope = new Scope(exchange, kind);
    this.#scope.onActivity = () => this.check();
    exchange.defer(() => this.#scope.release());
    this.#scope.run(() => {
      code().then(
        () => {
          exchange.noteReturn(kind);
          this.check();
        },
        (error) => reportFailure(error, exchange),
      );
    });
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

/** A script in a host, with what it keeps between requests. */
export class ResidentScript {
  readonly info: BuiltScript;
  #loading: Promise<TopLevel> | undefined;
  #topLevel: TopLevel | undefined;
  #settingUp: Promise<void> | undefined;
  #setUp: { handler: unknown; errorHandler: ErrorHandler | undefined } | undefined;

  constructor(info: BuiltScript) {
    this.info = info;
  }

  start(exchange: Exchange): Run {
    if (this.info.hasHandler) return new Run(exchange, "handler", () => this.#runHandler(exchange));
    const topLevel = this.#topLevel;
    return new Run(exchange, "script", () => {
      return topLevel ? topLevel(REQUEST_BOUND) : this.#load().then((loaded) => loaded(REQUEST_BOUND));
    });
  }

  /** Packages load once, and in no request's scope: what they start is the process's. */
  #load(): Promise<TopLevel> {
    this.#loading ??= runAs(undefined, async () => {
      this.#topLevel = (await this.info.load()).default;
      return this.#topLevel;
    });
    return this.#loading;
  }

  async #runHandler(exchange: Exchange): Promise<void> {
    // One request runs the top level while the others wait. If it fails, the next one tries.
    while (!this.#setUp && !exchange.ended) await (this.#settingUp ?? this.#runTopLevel(exchange));
    if (!this.#setUp || exchange.ended) return;
    if (this.#setUp.errorHandler) exchange.onError(this.#setUp.errorHandler);
    await runHandler(this.#setUp.handler, exchange);
  }

  async #runTopLevel(exchange: Exchange): Promise<void> {
    const scope = new Scope(exchange, "setup");
    const { promise, resolve } = withResolver();
    this.#settingUp = promise;
    const finish = () => {
      if (this.#settingUp === promise) this.#settingUp = undefined;
      scope.exchange = undefined;
      scope.release();
      resolve();
    };
    exchange.defer(finish);
    const topLevel = await this.#load();
    const handler = await scope.run(() => topLevel(REQUEST_BOUND));
    this.#setUp ??= { handler, errorHandler: exchange.errorHandler };
    finish();
  }
}

function withResolver(): { promise: Promise<void>; resolve(): void } {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}
