import type { CgiUtils } from "../../api/cgi-utils.js";
import { requireContext } from "../../api/current.js";
import type { Exchange } from "../../exchange/exchange.js";
import { IS_BUN } from "../../system/bun.js";
import { inputStream, standInFor } from "./stdio.js";

/** How a gateway finds things for the code that is running. */
export interface Locator {
  exchange(): Exchange | undefined;
  utils(): CgiUtils;
}

function define(target: object, name: string, get: () => unknown): void {
  // Bun would first make the stream that is being replaced, which is slow.
  if (IS_BUN) Reflect.set(target, name, undefined);
  Object.defineProperty(target, name, { get, configurable: true, enumerable: target === process });
}

/** `console.log` without the cost of loading the real one. */
export function logLine(args: unknown[]): string {
  const [first] = args;
  return `${args.length === 1 && typeof first === "string" ? first : process.getBuiltinModule("node:util").format(...args)}\n`;
}

/**
 * Gives scripts `FORM` and `Utils`, and leads `console.log` and `process.stdout` to the current request.
 * `stray` takes output that belongs to no request.
 */
export function installGlobals(locator: Locator, stray: (chunk: string | Uint8Array) => void): void {
  define(globalThis, "Utils", locator.utils);
  define(globalThis, "FORM", () => requireContext(locator.exchange).request.form);
  const write = (chunk: string | Uint8Array) => {
    const exchange = locator.exchange();
    if (exchange) exchange.stdout.write(chunk);
    else stray(chunk);
  };
  const stdout = standInFor(write, () => {
    const exchange = locator.exchange();
    return exchange?.stdout.isReply ? exchange : undefined;
  });
  define(process, "stdout", () => stdout);
  console.log = console.info = console.debug = (...args) => write(logLine(args));
  // Bun's console does not go through process.stdout.
  for (const name of IS_BUN ? (["table", "dir", "group"] as const) : []) {
    console[name] = (...args: [unknown]) => new console.Console(stdout)[name](...args);
  }
}

/** Leads `console.error`, `console.warn` and `process.stderr` to `write`. */
export function installStderr(write: (chunk: string | Uint8Array) => void): void {
  const stderr = standInFor(write, () => undefined);
  define(process, "stderr", () => stderr);
  console.error = console.warn = (...args) => write(logLine(args));
}

/** Makes `process.stdin` the current request's body, so that it obeys the length and limits. */
export function installStdin(locator: Locator): void {
  define(process, "stdin", () => inputStream(locator.exchange() && requireContext(locator.exchange).request));
}
