import timers from "node:timers";
import timerPromises from "node:timers/promises";
import type { Exchange } from "../../exchange/exchange.js";
import { addExitListener, Exit, hasExited } from "./exit.js";
import { currentExchange } from "./scope.js";

/** A timer function whose timers are cleared when their request ends. */
function clearedAtEnd<Timer, Start extends (...args: never[]) => Timer>(
  start: Start,
  clear: (timer: Timer) => void,
): Start {
  return new Proxy(start, {
    apply(target, self, args) {
      const timer: Timer = Reflect.apply(target, self, args);
      currentExchange()?.defer(() => clear(timer));
      return timer;
    },
  });
}

/** `waiting`, but for that it never resolves once its request has ended. */
function whileRunning<T>(waiting: Promise<T>): Promise<T> {
  const exchange = currentExchange();
  return waiting.then((value) => (exchange?.hasReplied ? new Promise<T>(() => {}) : value));
}

const TIMERS = {
  ...timers,
  setTimeout: clearedAtEnd(setTimeout, (timer: NodeJS.Timeout) => clearTimeout(timer)),
  setInterval: clearedAtEnd(setInterval, (timer: NodeJS.Timeout) => clearInterval(timer)),
  setImmediate: clearedAtEnd(setImmediate, (timer: NodeJS.Immediate) => clearImmediate(timer)),
};

const TIMER_PROMISES = {
  ...timerPromises,
  setTimeout: (...args: Parameters<typeof timerPromises.setTimeout>) => whileRunning(timerPromises.setTimeout(...args)),
  setImmediate: (...args: Parameters<typeof timerPromises.setImmediate>) =>
    whileRunning(timerPromises.setImmediate(...args)),
  async *setInterval(...args: Parameters<typeof timerPromises.setInterval>) {
    const ticks = timerPromises.setInterval(...args)[Symbol.asyncIterator]();
    currentExchange()?.defer(() => void ticks.return?.());
    try {
      for (let tick = await whileRunning(ticks.next()); !tick.done; tick = await whileRunning(ticks.next()))
        yield tick.value;
    } finally {
      await ticks.return?.();
    }
  },
};

function listenUntilEnd(add: "on" | "once", event: string, listener: (code: number) => void): NodeJS.Process {
  const exchange = currentExchange();
  if (exchange && (event === "exit" || event === "beforeExit")) addExitListener(exchange, listener);
  else {
    process[add](event, listener);
    exchange?.defer(() => process.off(event, listener));
  }
  return process;
}

/**
 * What a script's own code calls in a host, by substitutions at build time. A plain script's timers and listeners go with
 * its request, as they would with its process. A package's must not: other requests rely on them.
 */
export class RequestBound {
  readonly timers = TIMERS;
  readonly timerPromises = TIMER_PROMISES;
  readonly #owner: Exchange | undefined;

  /** `owner` is a plain script's request. The code around a default export has none. */
  constructor(owner: Exchange | undefined) {
    this.#owner = owner;
  }

  on(event: string, listener: (code: number) => void): NodeJS.Process {
    return listenUntilEnd("on", event, listener);
  }

  once(event: string, listener: (code: number) => void): NodeJS.Process {
    return listenUntilEnd("once", event, listener);
  }

  /** Whether the code that asks comes after `process.exit()`, and so must not run. */
  hasExited(): boolean {
    return hasExited(this.#owner);
  }

  /** Gives `value` back, or after `process.exit()` goes on unwinding. */
  unlessExited<T>(value?: T): T | undefined {
    if (this.hasExited()) throw new Exit();
    return value;
  }
}
