import { escapePath, escapeUrl } from "../codec/url.js";
import type { Env } from "../http/variables.js";
import type { Hop } from "./forwarded.js";
import { mountPrefix, sentPath } from "./mount.js";
import type { Settings } from "./settings.js";

/** The parts of the URL by which the client reached the script. All are safe to put in a URL. */
export interface OwnUrl {
  protocol: "http" | "https";
  /** As in the `Host` header. */
  host: string;
  origin: string;
  /** With `PATH_INFO`, as the client wrote it. */
  path: string;
  /** The site's public path, by `baseUrl` and `basePath`, with no slash at its end. It is empty at the root. */
  site: string;
  /** Likewise the script's, which is below it. */
  script: string;
  /** With its `?`, or empty. */
  search: string;
}

/** A host's requests mostly have the same. */
let lastValidHost: string | undefined;

/** `value`, if it is a host name or address with an optional port, and nothing more. */
function validHost(value: string | undefined): string | undefined {
  if (value === lastValidHost) return value;
  const wellFormed = value && /^(?:[\w.-]{1,255}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i.test(value);
  if (!wellFormed || !URL.canParse(`http://${value}`)) return undefined;
  lastValidHost = value;
  return value;
}

function bracketed(address: string | undefined): string | undefined {
  return address && /^[^[]*:.*:/.test(address) ? `[${address}]` : address;
}

/**
 * Debian's fastcgi_params for nginx sends `Host` without its port, and a server that gives no name may be that one.
 * `tscgi config nginx` keeps the port, and says so.
 */
function mayDropPort(env: Env): boolean {
  return !env.HOST_KEEPS_PORT && /^(?:nginx|$)/.test(env.SERVER_SOFTWARE ?? "");
}

/** Rebuilds the URL from the `baseUrl` setting, or else from a trusted proxy's word and the server's variables. */
export function ownUrl(env: Env, { baseUrl, basePath = "", mount }: Readonly<Settings>, proxy?: Hop): OwnUrl {
  const base = baseUrl ? new URL(baseUrl) : undefined;
  const named = base?.pathname.replace(/\/$/, "") ?? "";
  // What a proxy adds in front. A baseUrl may repeat the basePath, which the server's paths have already.
  const folder = basePath && named.endsWith(basePath) ? named.slice(0, -basePath.length) : named;
  const script = mount ? mountPrefix(mount, basePath) : escapePath(env.SCRIPT_NAME ?? "");
  const sent = sentPath(env);
  const path = sent === undefined ? escapePath((env.SCRIPT_NAME ?? "") + (env.PATH_INFO ?? "")) : escapeUrl(sent);
  const { protocol, host, origin } = base
    ? ({ protocol: base.protocol === "https:" ? "https" : "http", host: base.host, origin: base.origin } as const)
    : ownOrigin(env, proxy);
  return {
    protocol,
    host,
    origin,
    path: folder + rooted(path),
    site: folder + basePath,
    script: folder + rooted(script).replace(/\/$/, ""),
    search: env.QUERY_STRING ? `?${escapeUrl(env.QUERY_STRING).replaceAll("#", "%23")}` : "",
  };
}

/** With one leading slash: a link to "//other.example/" would leave the site. */
function rooted(path: string): string {
  return path.replace(/^\/+|^/, "/");
}

/** Whether the client came by HTTPS. On a cold request, asking only this takes a millisecond less than `ownUrl`. */
export function isHttps(env: Env, proxy: Hop | undefined, baseUrl?: string): boolean {
  if (baseUrl) return new URL(baseUrl).protocol === "https:";
  const told = proxy?.proto?.toLowerCase();
  if (told === "https" || told === "http") return told === "https";
  const scheme = env.REQUEST_SCHEME?.toLowerCase() || (env.SERVER_PORT === "443" ? "https" : "http");
  return scheme === "https" || env.HTTPS === "1" || env.HTTPS?.toLowerCase() === "on";
}

export function ownOrigin(env: Env, proxy: Hop | undefined): Pick<OwnUrl, "protocol" | "host" | "origin"> {
  const secure = isHttps(env, proxy);
  const protocol = secure ? "https" : "http";
  const asked = validHost(proxy?.host) ?? validHost(env.HTTP_HOST);
  const host = asked ?? validHost(bracketed(env.SERVER_NAME)) ?? validHost(bracketed(env.SERVER_ADDR)) ?? "localhost";
  // Behind a proxy, the server's port is not the public one.
  const needsPort =
    !proxy &&
    (!asked || mayDropPort(env)) &&
    !/:\d+$/.test(host) &&
    /^(?!80$|443$)\d{1,5}$/.test(env.SERVER_PORT ?? "");
  const authority = needsPort ? `${host}:${env.SERVER_PORT}` : host.replace(secure ? /:443$/ : /:80$/, "");
  return { protocol, host, origin: `${protocol}://${authority}` };
}
