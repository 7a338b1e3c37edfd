// Perl's REST::Utils.
import Negotiator from "negotiator";
import type { CgiUtils } from "../api/cgi-utils.js";
import { isToken, parseHeaderValue } from "../codec/header-value.js";
import { HttpError } from "../http/http-error.js";

const ANY = "*/*";

/**
 * The `Accept` header's ranges with only their weights. negotiator would match `application/json; charset=utf-8`
 * with no plain `application/json`, and drop the bare `*` that Java sends.
 */
function acceptedRanges(utils: CgiUtils): string {
  const ranges = (utils.requestHeader("Accept")?.match(/(?:"[^"]*"|[^,])+/g) ?? []).flatMap((range) => {
    const { value, parameters } = parseHeaderValue(range);
    const weight = Number.parseFloat(parameters.get("q") ?? "");
    const type = value === "*" ? ANY : value;
    return /^[^\s/"]+\/[^\s/"]+$/.test(type) ? `${type};q=${Number.isNaN(weight) ? 1 : weight}` : [];
  });
  return ranges.join(",") || ANY;
}

function negotiate(accept: string, offered?: string[]): string[] {
  return new Negotiator({ headers: { accept } }).mediaTypes(offered);
}

function bare(type: string): string {
  return parseHeaderValue(type).value;
}

function covers(range: string, type: string): boolean {
  return range === type || range === ANY || (range.endsWith("/*") && type.startsWith(range.slice(0, -1)));
}

/**
 * The media types in the `Accept` header, most wanted first, without those that `q=0` refuses.
 * @example content_prefs(Utils); // ["text/html", "text/plain"]
 */
export function content_prefs(utils: CgiUtils): string[] {
  return [...new Set(negotiate(acceptedRanges(utils)))];
}

/**
 * The request's body, whatever its method: empty if there is none, `undefined` if it is too large or cut short.
 * @example const body = get_body(Utils) ?? Buffer.alloc(0);
 */
export function get_body(utils: CgiUtils): Buffer | undefined {
  try {
    return utils.bytes();
  } catch (error) {
    if (error instanceof HttpError) return undefined;
    throw error;
  }
}

/**
 * For GET and HEAD, the member of `types` that the client wants most. For POST and PUT, the one that matches the
 * body's Content-Type. Otherwise `undefined`. A member with `*` stands for every type that it covers.
 * @example media_type(Utils, ["text/html", "application/json"]); // "text/html"
 */
export function media_type<Type extends string>(utils: CgiUtils, types: readonly Type[]): Type | undefined {
  const memberFor = (type: string | undefined) => {
    if (!type) return undefined;
    return types.find((it) => bare(it) === type) ?? types.find((it) => covers(bare(it), type));
  };
  const method = request_method(utils);
  if (method === "POST" || method === "PUT") return memberFor(bare(utils.getContentType() ?? ""));
  if (method !== "GET" && method !== "HEAD") return undefined;
  const accept = acceptedRanges(utils);
  const offered = types.map(bare);
  // A wildcard member is the last resort, for a client that takes none of the named types.
  const named = memberFor(
    negotiate(
      accept,
      offered.filter((type) => !type.endsWith("/*")),
    )[0],
  );
  const wildcards = types.filter((type) => bare(type).endsWith("/*"));
  const overlaps = (range: string) => wildcards.find((type) => covers(bare(type), range) || covers(range, bare(type)));
  return named ?? negotiate(accept).map(overlaps).find(Boolean);
}

/**
 * The request's method, or the one tunnelled in `X-HTTP-Method-Override` or else the query's `_method`.
 * POST can carry any method, GET only GET and HEAD, and the others none.
 * @example request_method(Utils); // "DELETE", for POST /notes.cgi/7?_method=DELETE
 */
export function request_method(utils: CgiUtils): string {
  const real = utils.getRequestMethod().toUpperCase();
  if (real !== "POST" && real !== "GET") return real;
  const tunnelled = (utils.requestHeader("X-HTTP-Method-Override") || utils.queryParam("_method") || "")
    .trim()
    .toUpperCase();
  return isToken(tunnelled) && (real === "POST" || tunnelled === "HEAD") ? tunnelled : real;
}
