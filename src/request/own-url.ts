import { escapePath, escapeUrl } from "../codec/url.js";
import type { Env } from "../http/variables.js";

/** The parts of the URL by which the client reached the script. All are safe to put in a URL. */
export interface OwnUrl {
  protocol: "http" | "https";
  /** As in the `Host` header. */
  host: string;
  origin: string;
  /** With `PATH_INFO`, as the client wrote it. */
  path: string;
  /** With its `?`, or empty. */
  search: string;
}

/** `value`, if it is a host name or address with an optional port, and nothing more. */
function validHost(value: string | undefined): string | undefined {
  const wellFormed = value && /^(?:[\w.-]{1,255}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i.test(value);
  return wellFormed && URL.canParse(`http://${value}`) ? value : undefined;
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

/** Rebuilds the URL from the server's variables, or from the `baseUrl` setting. `X-Forwarded-*` is not trusted. */
export function ownUrl(env: Env, baseUrl: string | undefined): OwnUrl {
  const query = env.QUERY_STRING ? `?${escapeUrl(env.QUERY_STRING).replaceAll("#", "%23")}` : "";
  if (baseUrl) {
    const base = new URL(baseUrl);
    const path = base.pathname.replace(/\/$/, "") + ownPath(env);
    return {
      protocol: base.protocol === "https:" ? "https" : "http",
      host: base.host,
      origin: base.origin,
      path,
      search: query,
    };
  }
  const scheme = env.REQUEST_SCHEME?.toLowerCase() || (env.SERVER_PORT === "443" ? "https" : "http");
  const protocol = scheme === "https" || /^(?:on|1)$/i.test(env.HTTPS ?? "") ? "https" : "http";
  const asked = validHost(env.HTTP_HOST);
  const host = asked ?? validHost(bracketed(env.SERVER_NAME)) ?? validHost(bracketed(env.SERVER_ADDR)) ?? "localhost";
  const needsPort =
    (!asked || mayDropPort(env)) && !/:\d+$/.test(host) && /^(?!80$|443$)\d{1,5}$/.test(env.SERVER_PORT ?? "");
  const authority = needsPort
    ? `${host}:${env.SERVER_PORT}`
    : host.replace(protocol === "https" ? /:443$/ : /:80$/, "");
  return { protocol, host, origin: `${protocol}://${authority}`, path: ownPath(env), search: query };
}

function ownPath(env: Env): string {
  // BusyBox httpd decodes REQUEST_URI, so a "?" or "%" in it may be part of a name.
  const sent = env.SERVER_SOFTWARE?.startsWith("busybox") ? undefined : env.REQUEST_URI;
  const path = sent
    ? escapeUrl(sent.replace(/^https?:\/\/[^/?]*/i, "").split(/[?#]/, 1)[0] as string)
    : escapePath((env.SCRIPT_NAME ?? "") + (env.PATH_INFO ?? ""));
  // One leading slash: a link to "//other.example/" would leave the site.
  return path.replace(/^\/*/, "/");
}
