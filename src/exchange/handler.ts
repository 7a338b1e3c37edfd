import { APACHE } from "../api/apache.js";
import { HttpError } from "../http/http-error.js";
import { isStatus } from "../http/status.js";
import type { Exchange } from "./exchange.js";
import { callFetch, type FetchHandler } from "./fetch/call.js";
import { isResponse, sendResponse } from "./fetch/response.js";
import { nodeSupport } from "./node-hook.js";
import { whenSettled } from "./when-settled.js";

/** Calls a script's default export, a function or `{ fetch }`, and acts on what it returns. Gives a promise only if it has to wait. */
export function runHandler(handler: unknown, exchange: Exchange): Promise<void> | undefined {
  // First, since some apps are functions too, and some have a method of every name.
  if (typeof (handler as Partial<FetchHandler> | undefined)?.fetch === "function") {
    exchange.stdout.defaultTo("log");
    return callFetch(handler as FetchHandler, exchange);
  }
  const fromNodeApp = nodeSupport?.call(handler, exchange);
  if (fromNodeApp) return fromNodeApp;
  if (typeof handler !== "function")
    throw new TypeError("The default export must be a function, an object with a fetch method, or a Node app.");
  exchange.stdout.defaultTo("reply");
  if (handler.length > 1) exchange.hint = 'A function of (req, res) needs fromNode() from "tscgi/node".';
  return whenSettled(handler(exchange.utils), (result) => actOn(result, exchange));
}

function actOn(result: unknown, exchange: Exchange): Promise<void> | undefined {
  if (isResponse(result)) return sendResponse(result, exchange);
  const status = result === APACHE.apache_declined ? 404 : result;
  const { output } = exchange;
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
