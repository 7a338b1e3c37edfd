import { HttpError } from "../../http/http-error.js";
import { sentHeaders, sentTarget } from "../as-sent.js";
import type { Exchange } from "../exchange.js";
import { type Incoming, requestFrom } from "./incoming.js";

/** A standard `Request` whose path is `PATH_INFO`. */
export function toRequest(exchange: Exchange): Request {
  const { request } = exchange;
  const { method, body } = request;
  // Before the framework, which would turn the error into its own 500.
  body.check(request.settings.maxPostSize);
  if (/^(?:CONNECT|TRAC[EK])$/i.test(method)) throw new HttpError(501, `A Request can't have the method ${method}.`);
  const incoming: Incoming = {
    url: request.origin + sentTarget(request),
    method,
    headers: () => sentHeaders(request),
    signal: () => abortSignal(exchange, () => made),
    body: body.length > 0 && method !== "GET" && method !== "HEAD" ? bodyChunks(exchange) : undefined,
  };
  const made: Request = requestFrom(incoming);
  return made;
}

/** Aborts if the reply breaks, as when the client leaves. A `Request` that is garbage would no longer pass that on. */
function abortSignal(exchange: Exchange, keptRequest: () => Request): AbortSignal {
  const aborter = new AbortController();
  exchange.afterReply(() => {
    if (exchange.outcome !== "broken") return;
    // A turn for what the listeners start, before a CGI process ends.
    exchange.waitUntil(new Promise((resolve) => setImmediate(resolve, keptRequest)));
    aborter.abort();
  });
  return aborter.signal;
}

function* bodyChunks(exchange: Exchange): Generator<Buffer> {
  try {
    yield* exchange.request.copiedChunks();
  } catch (error) {
    // A body that is too large or cut short gets its 413 or 400, whatever the framework makes of the error.
    exchange.fail(error);
    throw error;
  }
}
