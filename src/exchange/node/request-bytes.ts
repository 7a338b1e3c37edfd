// A CGI request as the HTTP/1.1 message that Node's server reads (RFC 9112).
import { isToken } from "../../codec/header-value.js";
import { isHopByHop } from "../../http/hop-by-hop.js";
import { HttpError } from "../../http/http-error.js";
import type { CgiRequest } from "../../request/request.js";
import { quoted } from "../../text/printable.js";
import type { View } from "./views.js";

const CRLF = Buffer.from("\r\n");

function bodyLength({ body }: CgiRequest): number {
  return body.gone ? 0 : body.length;
}

/** The request line and the header. Nothing in a variable can begin a line of its own. */
export function requestHead(request: CgiRequest, view: View): Buffer {
  const { method, url } = request;
  if (!isToken(method)) throw new HttpError(400, `${quoted(method)} is no HTTP method.`);
  const length = bodyLength(request);
  // Frameworks build URLs from it, so it is the one that `baseUrl` or a trusted proxy gives.
  let head = `${method} ${view.target(request)} HTTP/1.1\r\nhost: ${url.host}\r\n`;
  for (const [name, value] of view.headers(request)) {
    // The web server has answered `Expect`. Without `Connection`, an `Upgrade` is a header like any other.
    if (name === "host" || name === "expect" || isHopByHop(name)) continue;
    head += `${name}: ${name === "content-length" ? length : value}\r\n`;
  }
  return Buffer.from(`${head}${Number.isFinite(length) ? "" : "transfer-encoding: chunked\r\n"}\r\n`, "latin1");
}

/** The body in pieces, framed as `requestHead` has said. Throws if it is too large or cut short. */
export function* requestBody(request: CgiRequest): Generator<Buffer> {
  if (Number.isFinite(bodyLength(request))) return yield* request.copiedChunks();
  for (const chunk of request.body.chunks(request.settings.maxPostSize)) {
    if (chunk.length > 0) yield Buffer.concat([Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, CRLF]);
  }
  yield Buffer.from("0\r\n\r\n");
}

export function hasBody(request: CgiRequest): boolean {
  return bodyLength(request) > 0;
}
