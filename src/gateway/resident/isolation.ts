// Gives each request its own view of the things that a CGI script has to itself.

import { setFlagsFromString } from "node:v8";
import { CgiUtils } from "../../api/cgi-utils.js";
import type { Exchange } from "../../exchange/exchange.js";
import { describeError, INLINE } from "../../exchange/log-entry.js";
import type { Env } from "../../http/variables.js";
import { writeLog } from "../../system/descriptors.js";
import { installGlobals, installStdin, logLine } from "../globals/install.js";
import { standInFor } from "../globals/stdio.js";
import { currentScope, enableScopes } from "./scope.js";

/** Ends the process itself, which `process.exit` no longer does. */
export const exitProcess = process.exit.bind(process);

/** Unwinds a script after `process.exit()`. */
class Exit extends Error {}

const exitListeners = new WeakMap<Exchange, ((code: number) => void)[]>();

function currentExchange(): Exchange | undefined {
  return currentScope()?.exchange;
}

/** Fails the request that `error` came from, and no other. */
export function reportFailure(error: unknown, exchange = currentExchange()): void {
  if (error instanceof Exit) return;
  if (exchange) exchange.fail(error);
  else writeLog(`tscgi: outside any request: ${describeError(error, INLINE)}\n`);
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

export function isolateRequests(): void {
  // V8 may take a busy allocation site's objects for long-lived. They then keep whole requests alive through every
  // minor collection.
  setFlagsFromString("--no-allocation-site-pretenuring");
  enableScopes();
  // What a package or a top level keeps must follow the requests, and not stick to the first.
  const following = new CgiUtils();
  const utils = () => {
    const scope = currentScope();
    return scope?.exchange && scope.kind !== "setup" ? scope.exchange.utils : following;
  };
  installGlobals({ exchange: currentExchange, utils }, writeLog);
  installStdin({ exchange: currentExchange, utils });
  isolateLog();
  isolateEnv();
  process.argv.length = 2;
  process.on("uncaughtException", (error) => reportFailure(error));
  process.on("unhandledRejection", (error) => reportFailure(error));
  process.exit = (code) => {
    const exchange = currentExchange();
    if (!exchange) throw new Error("process.exit() would end other requests too, so it was ignored.");
    exitRequest(exchange, Number(code ?? 0));
    throw new Exit();
  };
}

/** Sends `console.error` and `process.stderr` to the web server's log, as under CGI. */
function isolateLog(): void {
  const write = (chunk: string | Uint8Array) => {
    const exchange = currentExchange();
    if (exchange) exchange.log(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString());
    else writeLog(chunk);
  };
  const stderr = standInFor(2, write, () => undefined);
  Object.defineProperty(process, "stderr", { get: () => stderr, configurable: true });
  console.error = console.warn = (...args) => write(logLine(args));
}

/** A request's variables inherit from the host's. */
function isolateEnv(): void {
  const real = process.env;
  const env = (): Env => currentExchange()?.request.env ?? real;
  process.env = new Proxy({} as Env, {
    get: (target, name) => (typeof name === "string" ? env()[name] : undefined) ?? Reflect.get(target, name),
    set: (_, name: string, value) => Reflect.set(env(), name, String(value)),
    defineProperty: (_, name: string, { value }) => Reflect.set(env(), name, String(value)),
    deleteProperty: (_, name: string) => (env() === real ? delete real[name] : Reflect.set(env(), name, undefined)),
    has: (_, name: string) => env()[name] !== undefined,
    ownKeys() {
      const names: string[] = [];
      for (const name in env()) if (env()[name] !== undefined) names.push(name);
      return names;
    },
    getOwnPropertyDescriptor(_, name: string) {
      const value = env()[name];
      return typeof value === "string" ? { value, writable: true, enumerable: true, configurable: true } : undefined;
    },
  });
}

function ownTimer<Start extends typeof setTimeout | typeof setInterval>(start: Start): Start {
  return new Proxy(start, {
    apply(target, self, args) {
      const timer: NodeJS.Timeout = Reflect.apply(target, self, args);
      currentExchange()?.defer(() => clearTimeout(timer));
      return timer;
    },
  });
}

function ownListener(add: "on" | "once") {
  return (event: string, listener: (code: number) => void): NodeJS.Process => {
    const exchange = currentExchange();
    if (exchange && (event === "exit" || event === "beforeExit")) {
      exitListeners.set(exchange, [...(exitListeners.get(exchange) ?? []), listener]);
    } else {
      process[add](event, listener);
      exchange?.defer(() => process.off(event, listener));
    }
    return process;
  };
}

/**
 * What a plain script's own code calls for these names, by a substitution at build time. Its timers and listeners go
 * with its request, as they would with its process. A package's must not: other requests rely on them.
 */
export const REQUEST_BOUND = {
  setTimeout: ownTimer(setTimeout),
  setInterval: ownTimer(setInterval),
  on: ownListener("on"),
  once: ownListener("once"),
};
