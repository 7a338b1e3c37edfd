// The conditions under which a browser keeps a cookie whose name has a prefix (draft-ietf-httpbis-rfc6265bis, 4.1.3).
import { trimBlanks } from "../codec/cookies.js";
import { warn } from "../http/warn.js";
import { quoted } from "../text/printable.js";

const MAX_COOKIE_SIZE = 4096;

/** Returns a `Set-Cookie` value, and logs why a browser will drop it if it does not meet its prefix's conditions. */
export function checkedPrefix(cookie: string): string {
  if (!cookie.includes("__")) return cookie;
  const [[name, value] = ["", ""], ...rest] = cookie.split(";").map(nameAndValue);
  const prefix = /^__(?:host-http|host|http|secure)-/i.exec(name)?.[0].toLowerCase();
  if (!prefix) return cookie;
  const attributes = new Map(rest.map(([key, text]) => [key.toLowerCase(), text]));
  const needs = [
    !attributes.has("secure") && "secure: true",
    prefix.startsWith("__host") && attributes.get("path") !== "/" && 'the path "/"',
    prefix.startsWith("__host") && attributes.get("domain") && "no domain",
    prefix.endsWith("http-") && !attributes.has("httponly") && "httpOnly: true",
    Buffer.byteLength(name + value) > MAX_COOKIE_SIZE && `a name and value of at most ${MAX_COOKIE_SIZE} bytes`,
  ].filter(Boolean);
  if (needs.length > 0)
    warn(`A browser will drop the cookie ${quoted(name)}. With that prefix it needs ${needs.join(" and ")}.`);
  return cookie;
}

function nameAndValue(text: string): [string, string] {
  const [name = "", ...value] = text.split("=");
  return [trimBlanks(name), trimBlanks(value.join("="))];
}
