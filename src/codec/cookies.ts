import { decodeComponent } from "./urlencoded.js";

/**
 * Parses a `Cookie` header. The first of a name wins: browsers send the one with the longest path first.
 *
 * Cookies are cut exactly as a browser joined them (RFC 6265, section 5.4): only `;` separates, and only space and tab
 * are trimmed. Any more would let a sibling subdomain hide a `__Host-` cookie in the name or value of one that it may set.
 */
export function parseCookies(header: string): Record<string, string> {
  const cookies: Record<string, string> = Object.create(null);
  for (const pair of header.split(";")) {
    const equals = pair.indexOf("=");
    const name = cookieName(trimBlanks(pair.slice(0, Math.max(equals, 0))));
    if (name === "") continue;
    const value = trimBlanks(pair.slice(equals + 1));
    const quoted = value.length > 1 && value.startsWith('"') && value.endsWith('"');
    cookies[name] ??= decodeComponent(quoted ? value.slice(1, -1) : value, false);
  }
  return cookies;
}

/** `text` without the spaces and tabs around it. */
export function trimBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (text[start] === " " || text[start] === "\t") start++;
  while (end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
  return text.slice(start, end);
}

/** Browsers guard who may set `__Host-` and `__Secure-` names, so an escaped spelling must not pass for one. */
function cookieName(raw: string): string {
  if (!raw.includes("%")) return raw;
  const name = decodeComponent(raw, false);
  const prefix = /^__(?:host-http|host|http|secure)-/i.exec(name)?.[0] ?? "";
  return raw.startsWith(prefix) ? name : raw;
}
