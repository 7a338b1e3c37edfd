import { utf8Octets } from "../codec/charset.js";
import { type Expiry, expiryTime, httpDate } from "../codec/dates.js";
import { fitName } from "../codec/file-name.js";
import { parseHeaderValue } from "../codec/header-value.js";
import { percentEncode } from "../codec/percent.js";
import { escapeUrl } from "../codec/url.js";
import { checkedName, checkedValue, headerLine } from "../http/header-line.js";
import { statusText } from "../http/status.js";
import type { Field, Head } from "./head.js";
import { isCookieOption, isOptions, optionEntries, optionKey } from "./options.js";
import { type Cookies, cookieStrings } from "./set-cookie.js";

type OptionValue = Cookies | number | boolean | Date | URL | Headers | readonly (string | number)[] | null | undefined;

/** What goes in a header block. Any other name becomes a header: `cache_control` is `Cache-Control`. */
export interface HeaderOptions {
  /** The media type, also spelled `content_type`. `""` leaves the header out. */
  type?: string;
  /** `404` or `"404 Not Found"`. */
  status?: number | string;
  /** Of a `text/*` body, which is then written in it. Default: the `charset` setting. */
  charset?: string;
  cookie?: Cookies;
  cookies?: Cookies;
  expires?: Expiry;
  /** Offers the body as a download with this file name. */
  attachment?: string;
  /** The `Window-Target` header. */
  target?: string;
  /** More headers, as `fetch` takes them. */
  headers?: Headers | Readonly<Record<string, string>>;
  [header: string]: OptionValue;
}

/** What goes in a redirect. The status is 302 unless one is given. */
export interface RedirectOptions extends HeaderOptions {
  /** Where to, also spelled `uri` and `location`. */
  url?: string | URL;
}

/** Nothing, a media type, an object of options, or name/value pairs. */
export type HeaderArgs =
  [options?: string | HeaderOptions] | [name: string, value: OptionValue, ...more: OptionValue[]];

/** A URL, a URL and options or a status, an object of options, or name/value pairs. */
export type RedirectArgs =
  | [to: string | URL | RedirectOptions]
  | [url: string | URL, options: HeaderOptions | number]
  | [name: string, value: OptionValue, ...more: OptionValue[]];

/** A call's options, sorted into those with a meaning of their own and plain headers. */
export interface Header {
  type?: string;
  status?: string;
  charset?: string;
  attachment?: string;
  target?: string;
  expires?: Expiry;
  cookies: unknown[];
  others: [name: string, value: string][];
}

/** Reads header options in any of the ways that they can be passed. */
export function parseHeaderArgs(args: readonly unknown[]): Header {
  return toHeader(optionEntries(args, "type"));
}

/** Reads redirect options. `resolve` may make the URL absolute, and `status` is the default. */
export function parseRedirectArgs(args: readonly unknown[], resolve = (url: string) => url, status = "302"): Header {
  const withStatus = args.length === 2 && typeof args[1] === "number";
  const entries = optionEntries(withStatus ? [args[0], { status: args[1] }] : args, "url");
  const isUrl = ([name]: [string, unknown]) => ["url", "uri", "location"].includes(optionKey(name));
  const url = checkedValue("Location", String(entries.findLast(isUrl)?.[1] ?? ""));
  if (url === "") throw new TypeError("A redirect needs a URL.");
  const header = toHeader([...entries.filter((entry) => !isUrl(entry)), ["Location", resolve(url)]]);
  // Without Status, Apache serves a local path itself where nginx redirects.
  header.status ??= status;
  header.type ??= "";
  return header;
}

function toHeader(entries: [string, unknown][]): Header {
  const header: Header = { cookies: [], others: [] };
  for (const [name, value] of entries) {
    if (value === undefined || value === null) continue;
    const key = optionKey(name);
    if (key === "statuscode" || (key === "type" && typeof value === "number")) {
      throw new TypeError(`A status is given as { status: ${JSON.stringify(value)} }.`);
    }
    if (key === "type" || key === "contenttype") header.type = String(value);
    else if (key === "status" || key === "charset" || key === "attachment" || key === "target")
      header[key] = String(value);
    else if (key === "expires") header.expires = value as Expiry;
    else if (isCookieOption(key)) header.cookies.push(value);
    else if (key !== "nph") {
      for (const item of [value].flat()) {
        if (isOptions(item))
          throw new TypeError(`The value for the header ${headerName(name)} must be text, not an object.`);
        const text = item instanceof Date ? httpDate(item.getTime()) : String(item);
        header.others.push([headerName(name), key === "location" ? escapeUrl(checkedValue("Location", text)) : text]);
      }
    }
  }
  return header;
}

/** `cache_control`, `-cache_control` and `cacheControl` are all `Cache-Control`. */
function headerName(option: string): string {
  const name = checkedName(option.startsWith("-") ? option.slice(1) : option);
  const words = /^[a-z]+(?:[A-Z][a-z]+)+$/.test(name) ? name.split(/(?=[A-Z])/) : name.split(/[-_]/);
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("-");
}

/** Gives a block its default type, unless the script has set one beforehand. */
export function withDefaultType(header: Header, type: string, head: Head): Header {
  header.type ??= head.preset("content-type") ?? type;
  return header;
}

/** A block's fields, in CGI::Utils' order. `charset` is the default for `text/*`. */
export function headerFields(header: Header, charset: string, basePath?: string): Field[] {
  const fields: Field[] = [];
  if (header.status !== undefined) fields.push(["Status", statusText(checkedValue("Status", header.status))]);
  if (header.target !== undefined) fields.push(["Window-Target", header.target]);
  const cookies = header.cookies.length > 0 ? cookieStrings(header.cookies, basePath) : [];
  for (const cookie of cookies) fields.push(["Set-Cookie", cookie]);
  if (header.expires !== undefined || cookies.length > 0) {
    const now = Date.now();
    if (header.expires !== undefined) fields.push(["Expires", httpDate(expiryTime(header.expires, now))]);
    if (!hasHeader(header, "date")) fields.push(["Date", httpDate(now)]);
  }
  if (header.attachment !== undefined) fields.push(["Content-Disposition", disposition(header.attachment)]);
  const type = header.type ?? "text/html";
  if (type !== "") fields.push(["Content-Type", withCharset(type, header.charset, charset)]);
  if (header.others.length > 1) header.others.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  for (const field of header.others) fields.push(field);
  // Before any of them is taken into a head, so that a script which catches the error is left with none.
  for (const [name, value] of fields) checkedValue(name, value);
  return fields;
}

/** A block as text, with its closing blank line. */
export function headerBlock(
  header: Header,
  { charset, basePath }: { charset: string; basePath?: string | undefined },
): string {
  const lines = headerFields(header, charset, basePath).map(([name, value]) => headerLine(name, value));
  return `${lines.join("")}\r\n`;
}

/** Whether the options hold the plain header with this lower-case name. */
export function hasHeader(header: Header, name: string): boolean {
  return header.others.some(([other]) => other.toLowerCase() === name);
}

function withCharset(type: string, given: string | undefined, fallback: string): string {
  if (type.includes(";") && parseHeaderValue(type).parameters.has("charset")) return type;
  const charset = given || (type.slice(0, 5).toLowerCase() === "text/" ? fallback : "");
  return charset ? `${type}; charset=${charset}` : type;
}

/**
 * RFC 6266: plain ASCII in `filename` for old clients, and the exact name in `filename*` where the two differ. The name
 * is often an uploader's, so any text must give a header that servers accept.
 */
function disposition(given: string): string {
  if (given === "") return "attachment";
  const filename = fitName(given.replace(/[\0-\x1f\x7f]/g, "_"), 1);
  const ascii = filename.replace(/[^ -~]|["\\]|%(?=[\dA-Fa-f]{2})/gu, "_");
  const exact = `; filename*=UTF-8''${percentEncode(utf8Octets(filename), /[^\w!#$&+.^`|~-]/g)}`;
  return `attachment; filename="${ascii}"${ascii === filename ? "" : exact}`;
}
