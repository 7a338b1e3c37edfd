import type { Env } from "../../http/variables.js";
import type { Exchange } from "../exchange.js";
import { mountedLocation } from "../mounted-location.js";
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
export async function callFetch(handler: FetchHandler, exchange: Exchange): Promise<void> {
  const { request } = exchange;
  const context: ExecutionContext = { waitUntil: (work) => exchange.waitUntil(work), passThroughOnException };
  const result = handler.fetch(toRequest(exchange), request.env, context);
  // Each promise costs a host some time, so none is made for nothing.
  const response = isResponse(result) ? result : await result;
  if (!isResponse(response)) throw new TypeError("fetch() must return a Response.");
  const sending = sendResponse(response, exchange, (location) => mountedLocation(location, request));
  if (sending) await sending;
}
