import { utf8Octets } from "../codec/charset.js";
import { type Expiry, expiryTime, httpDate } from "../codec/dates.js";
import { percentEncode } from "../codec/percent.js";
import { encodeComponent } from "../codec/urlencoded.js";
import { checkedValue, headerLine } from "../http/header-line.js";
import { quoted } from "../text/printable.js";
import { checkedPrefix } from "./cookie-prefix.js";
import { isOptions, optionKey } from "./options.js";

type Scalar = string | number | boolean;

/** A cookie's value. The items of an array, or the names and values of an object, are joined with `&`. */
export type CookieValue = Scalar | readonly Scalar[] | Readonly<Record<string, Scalar>>;

/** One cookie to set. Each name may also have CGI.pm's leading `-`, or be spelled like `max_age`. */
export interface Cookie {
  name: string;
  /** Percent-encoded on the way out, and decoded again by `Utils.cookie`. Beside any attribute it may be left out, for `""`. */
  value?: CookieValue;
  /** Default: the setting `basePath`, or `/`. */
  path?: string;
  domain?: string;
  expires?: Expiry;
  /** In seconds. 0 deletes the cookie. */
  maxAge?: number;
  secure?: boolean | number;
  httpOnly?: boolean | number;
  sameSite?: "Strict" | "Lax" | "None" | "strict" | "lax" | "none";
  partitioned?: boolean | number;
}

/** A cookie, an object of name/value pairs, a finished `Set-Cookie` value, or an array of these. */
export type Cookies = Cookie | Readonly<Record<string, CookieValue | Date | undefined>> | string | readonly Cookies[];

const ATTRIBUTES = "name value path domain expires maxAge secure httpOnly sameSite partitioned";

function isAttribute(key: string): boolean {
  return ATTRIBUTES.toLowerCase().split(" ").includes(key);
}

/** The values of the `Set-Cookie` headers for `cookies`. `basePath` is the setting, and the default path. */
export function formatCookies(cookies: unknown, basePath?: string): string[] {
  if (cookies === undefined || cookies === null || cookies === "") return [];
  if (Array.isArray(cookies)) return cookies.flatMap((cookie) => formatCookies(cookie, basePath));
  if (!isOptions(cookies)) {
    const finished = checkedValue("Set-Cookie", String(cookies));
    if (finished.includes("=")) return [finished];
    throw new TypeError(`${quoted(finished)} is no cookie. Give one as { name, value }.`);
  }
  const entries = Object.entries(cookies);
  const cookie = new Map(entries.map(([name, value]) => [optionKey(name).replace(/^values$/, "value"), value]));
  // `{ name: "Kim" }` alone is a pair.
  const hasOnlyAttributes = cookie.size > 1 && [...cookie.keys()].every(isAttribute);
  if (cookie.has("name") && (cookie.has("value") || hasOnlyAttributes)) return [cookieString(cookie, basePath)];
  return entries.map(([name, value]) => cookieString(new Map(Object.entries({ name, value })), basePath));
}

/** The same, with a warning in the log for each cookie that a browser will drop. */
export function cookieStrings(cookies: unknown, basePath?: string): string[] {
  return formatCookies(cookies, basePath).map(checkedPrefix);
}

/** The `Set-Cookie` lines for `cookies`, each with its line ending. */
export function cookieLines(cookies: unknown, basePath?: string): string {
  return cookieStrings(cookies, basePath)
    .map((cookie) => headerLine("Set-Cookie", cookie))
    .join("");
}

function cookieString(cookie: Map<string, unknown>, basePath: string | undefined): string {
  for (const key of cookie.keys()) {
    // A misspelled httpOnly or secure would silently weaken the cookie.
    if (!isAttribute(key)) {
      throw new TypeError(`A cookie has no option ${quoted(key)}. It has: ${ATTRIBUTES.replaceAll(" ", ", ")}.`);
    }
  }
  const given = (key: string) => (cookie.get(key) ?? "") !== "";
  const on = (key: string) => Boolean(cookie.get(key)) && cookie.get(key) !== "0";
  if (!given("name")) throw new TypeError("A cookie needs a name.");
  let text = cookiePair(cookie.get("name"), cookie.get("value"));
  // A browser keeps a __Host- cookie only with the path "/".
  const defaultPath = basePath && !/^__host-/i.test(text) ? basePath : "/";
  text += `; path=${given("path") ? urlAttribute("path", cookie.get("path")) : defaultPath}`;
  if (given("domain")) text += `; domain=${urlAttribute("domain", cookie.get("domain"))}`;
  if (given("expires")) text += `; expires=${httpDate(expiryTime(cookie.get("expires") as Expiry, Date.now()), "-")}`;
  if (given("maxage")) text += `; max-age=${maxAge(cookie.get("maxage"))}`;
  if (on("secure")) text += "; secure";
  if (on("httponly")) text += "; HttpOnly";
  if (given("samesite")) text += `; SameSite=${sameSite(cookie.get("samesite"))}`;
  if (on("partitioned")) text += "; Partitioned";
  return text;
}

/** `name=value`, encoded so that `parseCookies` reads both back. */
export function cookiePair(name: unknown, value: unknown): string {
  return `${percentEncode(attribute("name", name), /[^\w!#$&'*+.^`|~-]/g)}=${encodeValue(value)}`;
}

function encodeValue(value: unknown): string {
  const items = Array.isArray(value) ? value : isOptions(value) ? Object.entries(value).flat() : [value];
  return items.map((item) => encodeComponent(String(item ?? ""))).join("&");
}

/** The attribute as octets. A `;` would start another attribute (RFC 6265, section 4.1.1). */
function attribute(key: string, value: unknown): string {
  const text = checkedValue(`a cookie's ${key}`, String(value));
  if (text.includes(";")) throw new TypeError(`A cookie's ${key} can't hold ";": ${quoted(text)}`);
  return utf8Octets(text);
}

/** Browsers compare a cookie's path with the URL's escaped path. */
function urlAttribute(key: string, value: unknown): string {
  return percentEncode(attribute(key, value), /[ \x80-\xff]/g);
}

function maxAge(value: unknown): number {
  if (Number.isFinite(Number(value))) return Math.trunc(Number(value));
  throw new TypeError(`A cookie's maxAge is a number of seconds, not ${quoted(String(value))}.`);
}

function sameSite(value: unknown): string {
  const policy = ["Strict", "Lax", "None"].find((name) => name.toLowerCase() === String(value).toLowerCase());
  if (policy) return policy;
  throw new TypeError(`A cookie's sameSite is "Strict", "Lax" or "None", not ${quoted(String(value))}.`);
}
