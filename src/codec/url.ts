import { type Encoding, utf8Octets } from "./charset.js";
import { percentEncode } from "./percent.js";
import { encodeComponent } from "./urlencoded.js";

type QueryValue = string | number | boolean | bigint | { toString(): string } | null | undefined;

/** Parameters for a URL. An array repeats its name; `null` and `undefined` leave it out. */
export type QueryParams = Readonly<Record<string, QueryValue | readonly QueryValue[]>>;

/** Percent-encodes what a URL can't hold (RFC 3986, section 2), and leaves the escapes that are there. */
export function escapeUrl(url: string): string {
  return percentEncode(utf8Octets(url), /[^\w\-.~:/?#[\]@!$&'()*+,;=%]|%(?![\dA-Fa-f]{2})/g);
}

/** Percent-encodes a decoded path, such as `PATH_INFO`, in which `%`, `?` and `#` are plain text. */
export function escapePath(path: string): string {
  return percentEncode(utf8Octets(path), /[^\w\-.~:/@!$&'()*+,;=]/g);
}

/** A query string with the names in sorted order. */
export function encodeQuery(params: QueryParams, separator: string, encoding?: Encoding): string {
  const pairs: string[] = [];
  for (const name of Object.keys(params).sort()) {
    for (const value of [params[name]].flat()) {
      if (value === undefined || value === null) continue;
      pairs.push(`${encodeComponent(name, encoding)}=${encodeComponent(String(value), encoding)}`);
    }
  }
  return pairs.join(separator);
}

/** Adds parameters to a URL's query, before any fragment. A query that already uses `&` keeps to it. */
export function appendQuery(url: string, params: QueryParams, separator: string, encoding?: Encoding): string {
  const hash = url.includes("#") ? url.indexOf("#") : url.length;
  const base = url.slice(0, hash);
  const query = base.includes("?") ? base.slice(base.indexOf("?") + 1) : undefined;
  const between = query?.includes("&") ? "&" : separator;
  const added = encodeQuery(params, between, encoding);
  if (added === "") return url;
  const joint = query === undefined ? "?" : query === "" || query.endsWith(between) ? "" : between;
  return base + joint + added + url.slice(hash);
}

/** Resolves a reference by RFC 3986. Escaping comes first, or the URL class would read `\` as `/`. */
export function resolveUrl(reference: string, base: string): string {
  const escaped = escapeUrl(reference);
  return /^[a-z][a-z\d+.-]*:/i.test(escaped) ? escaped : new URL(escaped, base).href;
}
