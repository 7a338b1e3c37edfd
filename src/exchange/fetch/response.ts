import { isHopByHop } from "../../http/hop-by-hop.js";
import type { Field, Head } from "../../response/head.js";
import { IS_BUN, inLaterTurn } from "../../system/bun.js";
import { unbufferingEvents } from "../event-stream.js";
import type { Exchange } from "../exchange.js";
import { withoutFalseRedirect } from "../false-redirect.js";
import { contradicts, isDecodedByFetch, TELLING_SIZE } from "./content-coding.js";
import { takeBody } from "./incoming.js";

/** What a `Response` gives a body of text. */
const DEFAULT_TYPE = "text/plain;charset=UTF-8";

type Reader = ReadableStreamDefaultReader<Uint8Array | string>;

/** Asks without touching the global `Response`, which is slow to load. */
export function isResponse(value: unknown): value is Response {
  return Object.prototype.toString.call(value) === "[object Response]";
}

/** Writes a `Response` as CGI output. `relocate` may change its `Location`. Returns a promise unless it is done. */
export function sendResponse(
  response: Response,
  exchange: Exchange,
  relocate?: (location: string) => string,
): Promise<void> | undefined {
  const { output } = exchange;
  const fields = output.committed
    ? []
    : withoutFalseRedirect(responseFields(response, output.head, relocate), exchange);
  const codings = fields.find(([name]) => name === "content-encoding")?.[1];
  const whole = codings ? undefined : takeBody(response);
  if (whole === undefined) return sendStream(response, exchange, fields, codings);
  output.writeHead(fields, true);
  output.writeUtf8(whole);
  return undefined;
}

/** The body goes out as it comes, at the client's pace. */
async function sendStream(response: Response, exchange: Exchange, fields: Field[], codings?: string): Promise<void> {
  const { output } = exchange;
  if (response.bodyUsed)
    throw new TypeError("The Response's body has been read already. Make a new one for each request.");
  const reader: Reader | undefined = response.body?.getReader();
  const cancel = () => reader?.cancel().catch(() => {});
  exchange.afterReply(cancel);
  let start: Buffer | undefined;
  let isDecoded = codings !== undefined && isDecodedByFetch(response, codings);
  // A range may start anywhere in the compressed bytes.
  if (codings && reader && !isDecoded && response.status !== 206) {
    start = await readStart(reader);
    isDecoded = contradicts(start, codings);
  }
  const fitting = isDecoded ? fields.filter(([name]) => !/^content-(?:encoding|length)$/.test(name)) : fields;
  output.writeHead(unbufferingEvents(fitting), true);
  if (start) output.write(start);
  while (reader && output.wantsBody) {
    // Fires only if the stream has nothing ready, so a body that is whole stays held back like any other.
    const cancelFlush = inLaterTurn(() => output.flush());
    const { done, value } = await reader.read().finally(cancelFlush);
    if (done) return;
    output.writeUtf8(value);
    await output.backlog();
  }
  await cancel();
}

async function readStart(reader: Reader): Promise<Buffer> {
  let start = Buffer.alloc(0);
  while (start.length < TELLING_SIZE) {
    const { done, value } = await reader.read();
    if (done) break;
    start = Buffer.concat([start, Buffer.from(value)]);
  }
  return start;
}

/** A `Response`'s header. Its default status and type give way to those that the script has set beforehand. */
function responseFields(response: Response, head: Head, relocate?: (location: string) => string): Field[] {
  const { status, headers } = response;
  const fields: Field[] = [];
  headers.forEach((value, name) => {
    if (name === "content-type" && value === DEFAULT_TYPE && head.preset(name)) return;
    if (name === "location" && relocate) fields.push([name, relocate(value)]);
    else if (!isHopByHop(name) && name !== "status") fields.push([name, value]);
  });
  // Bun leaves the type of text to its own server, and a browser would take untyped text for HTML.
  if (IS_BUN && !headers.has("content-type") && !head.preset("content-type") && response.body)
    fields.push(["content-type", DEFAULT_TYPE]);
  if (status !== 200 || !head.preset("status")) fields.push(["Status", `${status} ${response.statusText}`]);
  return fields;
}
