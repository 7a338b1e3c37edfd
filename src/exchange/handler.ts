import { APACHE } from "../api/apache.js";
import { HttpError } from "../http/http-error.js";
import { isStatus } from "../http/status.js";
import { quoted } from "../text/printable.js";
import type { Exchange } from "./exchange.js";
import { callFetch, type FetchHandler } from "./fetch/call.js";
import { isResponse, sendResponse } from "./fetch/response.js";
import { whenSettled } from "./when-settled.js";

/** Calls a script's default export, a function or `{ fetch }`, and acts on what it returns. Gives a promise only if it has to wait. */
export function runHandler(handler: unknown, exchange: Exchange): Promise<void> | undefined {
  // First, since some apps are functions too, and some have a method of every name.
  if (typeof (handler as Partial<FetchHandler> | undefined)?.fetch === "function") {
    exchange.stdout.defaultTo("log");
    return callFetch(handler as FetchHandler, exchange);
  }
  const fromNodeApp = exchange.arrival.script.nodeApps?.call(handler, exchange);
  if (fromNodeApp) return fromNodeApp;
  if (typeof handler !== "function")
    throw new TypeError(
      `The default export must be a function, an object with a fetch method, or a Node app. ${whatItIs(handler)}`,
    );
  exchange.stdout.defaultTo("reply");
  if (handler.length > 1) exchange.hint ??= 'A function of (req, res) needs fromNode() from "tscgi/node".';
  return whenSettled(handler(exchange.utils), (result) => actOn(result, exchange));
}

/** Names keys, but no values: those may be secrets. */
function whatItIs(exported: unknown): string {
  if (exported === undefined || exported === null) return `It is ${exported}.`;
  if (typeof exported !== "object") return `It is a ${typeof exported}.`;
  if (exported instanceof Promise) return 'It is a promise: write "export default await".';
  const keys = Object.keys(exported).slice(0, 5);
  if (keys.length === 0) return 'It is an empty object, as from a CommonJS file with no "module.exports = app".';
  return `It is an object with ${keys.map((key) => quoted(key)).join(", ")}.`;
}

function looksLikeApp(value: unknown): boolean {
  const { fetch, listen } = Object(value) as Record<string, unknown>;
  return [value, fetch, listen].some((it) => typeof it === "function");
}

function actOn(result: unknown, exchange: Exchange): Promise<void> | undefined {
  if (isResponse(result)) return sendResponse(result, exchange);
  const status = result === APACHE.apache_declined ? 404 : result;
  const { output } = exchange;
  if (!output.hasHeader && looksLikeApp(result))
    exchange.hint = 'The default export returns an app. Call it, and export that: "export default await createApp()".';
  if (isStatus(status)) {
    if (!output.hasHeader && status >= 400) throw new HttpError(status);
    if (!output.hasHeader) output.writeHead([["Status", String(status)]]);
    else if (status !== 200 && !output.committed && !output.head.get("status"))
      output.head.set("Status", String(status));
  } else if (!output.hasHeader && (typeof result === "string" || (typeof result === "object" && result))) {
    throw new TypeError(
      "The default export returned a value and sent nothing. Use Utils.sendHtml(), or return a Response.",
    );
  }
  return undefined;
}
