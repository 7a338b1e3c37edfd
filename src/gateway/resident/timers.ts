// The timers and `process.on` of a script's own code. In a plain script they end with the request, as they would with its
// process. A package keeps the real ones, since other requests rely on what it starts.
import timers from "node:timers";
import timerPromises from "node:timers/promises";
import { addExitListener } from "./exit.js";
import { currentScope } from "./scope.js";

function clearedAtEnd<Timer, Start extends (...args: never[]) => Timer>(
  start: Start,
  clear: (timer: Timer) => void,
): Start {
  return new Proxy(start, {
    apply(target, self, args) {
      const timer: Timer = Reflect.apply(target, self, args);
      currentScope()?.disposeWith(() => clear(timer));
      return timer;
    },
  });
}

/** Wraps a promise so that code after `await` does not run once the request has ended. */
function whileRunning<T>(waiting: Promise<T>): Promise<T> {
  const scope = currentScope();
  return waiting.then((value) => (scope?.isDisposable && !scope.current ? new Promise<T>(() => {}) : value));
}

const listenWith = (add: "on" | "once") => (event: string, listener: (code: number) => void) => {
  const scope = currentScope();
  const isEnding = event === "exit" || event === "beforeExit";
  if (isEnding && scope?.isDisposable && scope.current && !scope.recording) addExitListener(scope.current, listener);
  else {
    process[add](event, listener);
    scope?.disposeWith(() => process.off(event, listener));
  }
  return process;
};

const starters = {
  setTimeout: clearedAtEnd(setTimeout, (timer: NodeJS.Timeout) => clearTimeout(timer)),
  setInterval: clearedAtEnd(setInterval, (timer: NodeJS.Timeout) => clearInterval(timer)),
  setImmediate: clearedAtEnd(setImmediate, (timer: NodeJS.Immediate) => clearImmediate(timer)),
};

/** What own code gets in the place of Node's, by the name of the global or the module. */
export const STAND_INS = {
  globalThis: starters,
  process: { on: listenWith("on"), addListener: listenWith("on"), once: listenWith("once") },
  "node:timers": { ...timers, ...starters },
  "node:timers/promises": {
    ...timerPromises,
    setTimeout: (...args: Parameters<typeof timerPromises.setTimeout>) =>
      whileRunning(timerPromises.setTimeout(...args)),
    setImmediate: (...args: Parameters<typeof timerPromises.setImmediate>) =>
      whileRunning(timerPromises.setImmediate(...args)),
    async *setInterval(...args: Parameters<typeof timerPromises.setInterval>) {
      const ticks = timerPromises.setInterval(...args)[Symbol.asyncIterator]();
      currentScope()?.disposeWith(() => void ticks.return?.());
      try {
        for (let tick = await whileRunning(ticks.next()); !tick.done; tick = await whileRunning(ticks.next()))
          yield tick.value;
      } finally {
        await ticks.return?.();
      }
    },
  },
};
