// The request as the client sent it, as far as the server's variables tell. It is for apps that parse HTTP themselves.
import { utf8Octets } from "../codec/charset.js";
import { isToken } from "../codec/header-value.js";
import { percentEncode } from "../codec/percent.js";
import { escapePath } from "../codec/url.js";
import { decodeComponent } from "../codec/urlencoded.js";
import type { Env } from "../http/variables.js";
import { sentPath } from "../request/mount.js";
import type { CgiRequest } from "../request/request.js";
import type { Field } from "../response/head.js";

const escaped = (text: string, unsafe: RegExp) =>
  text.search(unsafe) < 0 ? text : percentEncode(utf8Octets(text), unsafe);
const merged = (path: string) => path.replace(/\/{2,}/g, "/");

/** The end of `sent` that the server made `info` of, by decoding it and merging slashes. None after any other change. */
function sentEnding(sent: string, info: string): string | undefined {
  if (sent.endsWith(info) && !sent.includes("//") && !sent.includes("%") && info.startsWith("/")) return info;
  const wanted = merged(info);
  const segments = sent.match(/\/+[^/]*/g) ?? [];
  let at = segments.length;
  let decoded = "";
  while (at > 0 && decoded.length < wanted.length)
    decoded = merged(decodeComponent(segments[--at] ?? "", false)) + decoded;
  return merged(decoded) === wanted ? segments.slice(at).join("") : undefined;
}

/** lighttpd spells the query anew, which would break a signature over it. */
function sentQuery({ QUERY_STRING: query, REQUEST_URI: uri = "" }: Env): string | undefined {
  const sent = uri.slice(uri.indexOf("?") + 1);
  if (!query || sent === query || sent === uri) return query;
  return decodeComponent(sent, false) === decodeComponent(query, false) ? sent : query;
}

/**
 * `PATH_INFO` in the client's own spelling, in which `%2F` is no slash, and the query. It starts with exactly one slash:
 * to a URL parser, `//x/admin` is the path `/admin` on the host `x`.
 */
export function sentTarget({ env }: CgiRequest): string {
  const [info, query] = [env.PATH_INFO, sentQuery(env)];
  const ending = info ? sentEnding(sentPath(env) ?? "", info) : "/";
  // URL parsers read a backslash as a slash, which the server's access rules did not.
  const spelled = ending ? escaped(ending, /[^!-~]|\\/g) : escapePath(info ?? "");
  const path = spelled.replace(/^(?:\/|%2f)*/i, "/");
  return query ? `${path}?${escaped(query, /[^!-~]|#/g)}` : path;
}

/** The headers, with names in lower case and values as octets. Each is fit for a `Headers`. */
export function sentHeaders(request: CgiRequest): Field[] {
  const headers = request.headers();
  const { host } = headers;
  const { method, body } = request;
  // Servers make up a length for a request that had none: 0, or in Caddy -1.
  if (body.length === Number.POSITIVE_INFINITY || (body.length === 0 && (method === "GET" || method === "HEAD")))
    delete headers["content-length"];
  // Caddy's own.
  if (headers["user-agent"] === "") delete headers["user-agent"];
  const withPort = `${host}:${request.env.SERVER_PORT}`;
  // Debian's fastcgi_params for nginx drops the port.
  if (host && request.origin.endsWith(`//${withPort}`)) headers.host = withPort;
  return Object.entries(headers)
    .filter(([name]) => isToken(name))
    .map(([name, value]) => [
      name,
      utf8Octets(value)
        .replace(/[\0\r\n]/g, " ")
        .replace(/^[\t ]+|(?<![\t ])[\t ]+$/g, ""),
    ]);
}
