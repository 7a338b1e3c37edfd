// Tells a request that another site's page has made from one of our own, by the headers that browsers add.
import type { Context } from "../api/current.js";
import { HttpError } from "../http/http-error.js";
import type { CgiRequest } from "../request/request.js";
import { quoted } from "../text/printable.js";

/** What the router trusts in each request, so that `verifyCsrf` agrees with it. */
const trusted = new WeakMap<Context, readonly string[]>();

/** Whether a method is meant to change nothing (RFC 9110, section 9.2.1). */
export function isSafeMethod(method: string): boolean {
  return method === "GET" || method === "HEAD" || method === "OPTIONS";
}

/** An option's list of origins, spelled as browsers spell `Origin`. */
export function checkedOrigins(origins: readonly string[], option = "trustedOrigins"): string[] {
  if (!Array.isArray(origins)) throw new TypeError(`${option} is an array, such as ["https://example.org"].`);
  return origins.map((origin) => {
    if (/^[a-z][a-z\d+.-]*:\/\/[^/?#*@\s]+\/?$/i.test(origin)) return plainOrigin(origin);
    throw new TypeError(
      `${option} has ${quoted(String(origin))}. Give a scheme and a host, with no path or wildcard: "https://example.org".`,
    );
  });
}

/** Throws a 403 for an unsafe method from another origin, unless this or an earlier call for the request trusts it. */
export function refuseOtherOrigins(context: Context, origins = trusted.get(context) ?? []): void {
  const { request } = context;
  if (isSafeMethod(request.method)) return;
  trusted.set(context, origins);
  const origin = request.header("Origin");
  if (isOwn(request, origin) || (origin && origins.includes(origin))) return;
  throw new HttpError(403, "This request came from another site, so it was refused.");
}

function isOwn(request: CgiRequest, origin: string | undefined): boolean {
  const site = request.header("Sec-Fetch-Site");
  // "same-site" is a sibling subdomain or another port, which may be somebody else's.
  if (site) return site === "same-origin" || site === "none";
  // A browser sends one of the two headers, and any other client has no victim's cookies.
  if (!origin) return true;
  // Behind a proxy that ends TLS, the script may not know that it is reached by HTTPS.
  return origin === plainOrigin(request.url.origin) || origin === plainOrigin(`https://${request.url.host}`);
}

function plainOrigin(origin: string): string {
  const bare = origin.toLowerCase().replace(/\/$/, "");
  const defaultPort = bare.startsWith("https:") ? ":443" : ":80";
  return bare.endsWith(defaultPort) ? bare.slice(0, -defaultPort.length) : bare;
}
