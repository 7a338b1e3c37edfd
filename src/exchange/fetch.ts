import { utf8Octets } from "../codec/charset.js";
import { escapePath } from "../codec/url.js";
import { isHopByHop } from "../http/hop-by-hop.js";
import type { Env } from "../http/variables.js";
import type { Field, Head } from "../response/head.js";
import type { Exchange } from "./exchange.js";
import { mountedLocation } from "./mounted-location.js";

/** `export default { fetch }`, as Hono and other web-standard frameworks have it. */
export interface FetchHandler {
  fetch(request: Request, env: Env, context: ExecutionContext): unknown;
}

interface ExecutionContext {
  waitUntil(work: Promise<unknown>): void;
  passThroughOnException(): void;
}

/** Asks without touching the global `Response`, which is slow to load. */
export function isResponse(value: unknown): value is Response {
  return Object.prototype.toString.call(value) === "[object Response]";
}

/** Gives the handler a standard `Request` whose path is `PATH_INFO`, and sends its `Response`. */
export async function callFetch(handler: FetchHandler, exchange: Exchange): Promise<void> {
  const background: Promise<unknown>[] = [];
  const context: ExecutionContext = {
    waitUntil: (work) => background.push(work.catch((error) => console.error("tscgi: waitUntil:", error))),
    passThroughOnException() {},
  };
  const response = await handler.fetch(toRequest(exchange), exchange.request.env, context);
  if (!isResponse(response)) throw new TypeError("fetch() must return a Response.");
  const location = response.headers.get("location");
  await sendResponse(response, exchange, location && mountedLocation(location, exchange.request));
  if (background.length > 0) exchange.output.flush();
  for (const work of background) await work;
}

function toRequest(exchange: Exchange): Request {
  const { request } = exchange;
  const { env, method, body, url } = request;
  // Before the framework, which would turn the error into its own 500.
  body.check(request.settings.maxPostSize);
  const headers = new Headers();
  for (const variable of [
    ...Object.keys(env).filter((name) => name.startsWith("HTTP_")),
    "CONTENT_TYPE",
    "CONTENT_LENGTH",
  ]) {
    const name = variable.replace(/^HTTP_/, "").replaceAll("_", "-");
    const value = request.header(name);
    if (value !== undefined) headers.set(name, utf8Octets(value));
  }
  const aborter = new AbortController();
  exchange.defer(() => exchange.outcome === "broken" && aborter.abort());
  const hasBody = body.length > 0 && method !== "GET" && method !== "HEAD";
  const path = escapePath(env.PATH_INFO ?? "").replace(/^\/?/, "/");
  return new Request(url.origin + path + url.search, {
    method,
    headers,
    body: hasBody ? bodyStream(exchange) : null,
    duplex: "half",
    signal: aborter.signal,
  });
}

function bodyStream(exchange: Exchange): ReadableStream<Uint8Array> {
  const chunks = exchange.request.copiedChunks();
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>) => {
    try {
      const next = chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    } catch (error) {
      // A body that is too large or cut short gets its 413 or 400, whatever the framework makes of the error.
      exchange.fail(error);
      controller.error(error);
    }
  };
  // With no read-ahead, the body is only read if the handler asks.
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** Writes a `Response` as CGI output. A streamed body goes out as it comes, at the client's pace. */
export async function sendResponse(response: Response, exchange: Exchange, location?: string | null): Promise<void> {
  const { output } = exchange;
  output.writeHead(
    output.committed
      ? []
      : [...responseFields(response, output.head), ...(location ? [["location", location] as Field] : [])],
    true,
  );
  const reader = response.body?.getReader();
  if (!reader) return;
  const cancel = () => reader.cancel().catch(() => {});
  exchange.defer(cancel);
  while (output.wantsBody) {
    // Fires only if the stream has nothing ready, so a body that is whole stays held back like any other.
    const waiting = setImmediate(() => output.flush());
    const { done, value } = await reader.read().finally(() => clearImmediate(waiting));
    if (done) return;
    output.write(value);
    await output.backlog();
  }
  await cancel();
}

/** A `Response`'s header. Its default status and type give way to those that the script has set beforehand. */
function responseFields(response: Response, head: Head): Field[] {
  const isDefaultType = (name: string, value: string) =>
    name === "content-type" && value === "text/plain;charset=UTF-8";
  const fields = [...response.headers].filter(([name, value]) => {
    return !isHopByHop(name) && name !== "status" && !(isDefaultType(name, value) && head.preset(name));
  });
  if (response.status !== 200 || !head.preset("status"))
    fields.push(["Status", `${response.status} ${response.statusText}`]);
  return fields;
}
