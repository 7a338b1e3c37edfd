import { decodeComponent } from "./urlencoded.js";

/** Parses a `Cookie` header. The first of a name wins: browsers send the one with the longest path first. */
export function parseCookies(header: string): Record<string, string> {
  const cookies: Record<string, string> = Object.create(null);
  for (const segment of header.split(";")) {
    for (const pair of segment.includes(", ") ? splitJoined(segment) : [segment]) {
      const equals = pair.indexOf("=");
      const name = cookieName(pair.slice(0, Math.max(equals, 0)).trim());
      if (name === "") continue;
      const value = pair.slice(equals + 1).trim();
      const quoted = value.length > 1 && value.startsWith('"') && value.endsWith('"');
      cookies[name] ??= decodeComponent(quoted ? value.slice(1, -1) : value, false);
    }
  }
  return cookies;
}

/** Apache joins two `Cookie` headers with ", ". A comma in quotes, or with no `name=` after it, belongs to a value. */
function splitJoined(segment: string): string[] {
  const pairs: string[] = [];
  let start = 0;
  for (const match of segment.matchAll(/"[^"]*"|, (?=[\w!#$%&'*+.^`|~-]+=)/g)) {
    if (match[0] !== ", ") continue;
    pairs.push(segment.slice(start, match.index));
    start = match.index + 2;
  }
  return [...pairs, segment.slice(start)];
}

/** Browsers guard who may set `__Host-` and `__Secure-` names, so an escaped spelling must not pass for one. */
function cookieName(raw: string): string {
  if (!raw.includes("%")) return raw;
  const name = decodeComponent(raw, false);
  const prefix = /^__(?:host|secure)-/i.exec(name)?.[0] ?? "";
  return raw.startsWith(prefix) ? name : raw;
}
