import { decodeComponent } from "./urlencoded.js";

/**
 * Parses a `Cookie` header. The first of a name wins: browsers send the one with the longest path first.
 *
 * Cookies are cut exactly as a browser joined them (RFC 6265, section 5.4): only `;` separates, and only space and tab
 * are trimmed. Any more would let a sibling subdomain hide a `__Host-` cookie in the name or value of one that it may set.
 */
export function parseCookies(header: string, decode = cookieValue): Record<string, string> {
  const cookies: Record<string, string> = Object.create(null);
  for (const pair of header.split(";")) {
    const equals = pair.indexOf("=");
    const name = cookieName(trimBlanks(pair.slice(0, Math.max(equals, 0))));
    if (name === "") continue;
    cookies[name] ??= decode(trimBlanks(pair.slice(equals + 1)));
  }
  return cookies;
}

function cookieValue(raw: string): string {
  return decodeComponent(unquoted(raw), false);
}

/** The items of a list or hash cookie. It is split before it is decoded, since an item may hold an escaped `&`. */
export function cookieItems(raw: string): string[] {
  const value = unquoted(raw);
  return value === "" ? [] : value.split("&").map((item) => decodeComponent(item, false));
}

function unquoted(raw: string): string {
  return raw.length > 1 && raw.startsWith('"') && raw.endsWith('"') ? raw.slice(1, -1) : raw;
}

/** `text` without the spaces and tabs around it. */
export function trimBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (text[start] === " " || text[start] === "\t") start++;
  while (end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
  return text.slice(start, end);
}

/**
 * Decodes a name, with two exceptions. Browsers guard who may set `__Host-` and `__Secure-` names, so an escaped spelling
 * must not pass for one. And a name with `;` or a control character could not be set or cleared again.
 */
function cookieName(raw: string): string {
  if (!raw.includes("%")) return raw;
  const name = decodeComponent(raw, false);
  const prefix = /^__(?:host-http|host|http|secure)-/i.exec(name)?.[0] ?? "";
  return raw.startsWith(prefix) && !/[;\0-\x1f\x7f]/.test(name) ? name : raw;
}
