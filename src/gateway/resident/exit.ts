// `process.exit()` and uncaught errors in a host: each ends one request.
import { syncBuiltinESMExports } from "node:module";
import type { Exchange } from "../../exchange/exchange.js";
import { describeError, INLINE } from "../../exchange/log-entry.js";
import { writeLog } from "../../system/descriptors.js";
import { currentScope } from "./scope.js";

/** Ends the process itself, which `process.exit` no longer does. */
export const exitProcess = process.exit.bind(process);

/** Unwinds a script after `process.exit()`. */
export class Exit extends Error {}

const exitListeners = new WeakMap<Exchange, ((code: number) => void)[]>();

/** The request whose callback threw each error, where that callback was called for another request. */
export const throwers = new WeakMap<object, Exchange>();

/** Whether any request has called `process.exit()`. Until then, code that requests share need not look. */
export let hasAnyExited = false;

/** Fails the request that `error` came from. `unwound` is a request whose code it has ended, if that is known. */
export function reportFailure(error: unknown, unwound?: Exchange): void {
  if (error instanceof Exit) return;
  const exchange = throwers.get(error as object) ?? unwound ?? currentScope()?.exchange;
  if (exchange) exchange.fail(error);
  else writeLog(`tscgi: outside any request: ${describeError(error, INLINE)}\n`);
  // Not with the error itself, whose message is for the other visitor.
  if (unwound && unwound !== exchange) unwound.fail("It called another request's callback, which threw.");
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

export function isolateExit(): void {
  process.on("uncaughtException", (error) => reportFailure(error));
  process.on("unhandledRejection", (error) => reportFailure(error));
  process.exit = (code) => {
    const scope = currentScope();
    if (!scope?.exchange) throw new Error("process.exit() would end other requests too, so it was ignored.");
    exitRequest(scope.exchange, Number(code ?? 0));
    scope.hasExited = scope.root.hasExited = hasAnyExited = true;
    throw new Exit();
  };
  syncBuiltinESMExports();
}
