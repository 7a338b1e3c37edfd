import type { Env } from "../../http/variables.js";
import type { Exchange } from "../exchange.js";
import { mountedLocation } from "../mounted-location.js";
import { whenSettled } from "../when-settled.js";
import { toRequest } from "./request.js";
import { isResponse, sendResponse } from "./response.js";

/** `export default { fetch }`, as Hono and other web-standard frameworks have it. */
export interface FetchHandler {
  fetch(request: Request, env: Env, context: ExecutionContext): unknown;
}

interface ExecutionContext {
  waitUntil(work: unknown): void;
  passThroughOnException(): void;
}

function passThroughOnException(): void {}

/** Gives the handler a standard `Request`, and sends its `Response`. */
export function callFetch(handler: FetchHandler, exchange: Exchange): Promise<void> | undefined {
  const { request } = exchange;
  const context: ExecutionContext = { waitUntil: (work) => exchange.waitUntil(work), passThroughOnException };
  return whenSettled(handler.fetch(toRequest(exchange), request.env, context), (response) => {
    if (!isResponse(response)) throw new TypeError("fetch() must return a Response.");
    return sendResponse(response, exchange, (location) => mountedLocation(location, request));
  });
}
