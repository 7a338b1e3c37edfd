// `process.exit()` in a host: it ends one request, and throws to leave the script.
import { executionAsyncResource } from "node:async_hooks";
import { syncBuiltinESMExports } from "node:module";
import type { Exchange } from "../../exchange/exchange.js";
import { describeError, INLINE } from "../../exchange/log-entry.js";
import { writeLog } from "../../system/descriptors.js";
import { currentExchange } from "./scope.js";

/** Ends the process itself, which `process.exit` no longer does. */
export const exitProcess = process.exit.bind(process);

/** Unwinds a script after `process.exit()`. */
export class Exit extends Error {}

const exitListeners = new WeakMap<Exchange, ((code: number) => void)[]>();
const exited = new WeakSet<Exchange>();

/** Whether an `Exit` has been thrown in this turn of the event loop. */
let isUnwinding = false;

/** Fails the request that `error` came from, and no other. */
export function reportFailure(error: unknown, exchange = currentExchange()): void {
  if (error instanceof Exit) return;
  if (exchange) exchange.fail(error);
  else writeLog(`tscgi: outside any request: ${describeError(error, INLINE)}\n`);
}

export function addExitListener(exchange: Exchange, listener: (code: number) => void): void {
  exitListeners.set(exchange, [...(exitListeners.get(exchange) ?? []), listener]);
}

/** Ends a request as a process ends: after what a plain script gave to `process.on("exit")`. */
export function exitRequest(exchange: Exchange, code = 0): void {
  for (const listener of exitListeners.get(exchange)?.splice(0) ?? []) {
    try {
      listener(code);
    } catch (error) {
      reportFailure(error, exchange);
    }
  }
  exchange.exit();
}

/**
 * Whether the running code is that of a request which has called `process.exit()`. `owner` is the request of a plain
 * script's code. A default export's code is shared, and a pool may call one request's callback in another's scope. So
 * for it only the unwinding itself and promise reactions count, whose scope is always their own.
 */
export function hasExited(owner: Exchange | undefined): boolean {
  if (owner) return exited.has(owner) && currentExchange() === owner;
  const exchange = currentExchange();
  return exchange !== undefined && exited.has(exchange) && (isUnwinding || executionAsyncResource() instanceof Promise);
}

export function isolateExit(): void {
  process.on("uncaughtException", (error) => reportFailure(error));
  process.on("unhandledRejection", (error) => reportFailure(error));
  process.exit = (code) => {
    const exchange = currentExchange();
    if (!exchange) throw new Error("process.exit() would end other requests too, so it was ignored.");
    exitRequest(exchange, Number(code ?? 0));
    exited.add(exchange);
    isUnwinding = true;
    queueMicrotask(() => {
      isUnwinding = false;
    });
    throw new Exit();
  };
  syncBuiltinESMExports();
}
