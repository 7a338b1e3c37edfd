import type { Cookie } from "../../response/set-cookie.js";
import { quoted } from "../../text/printable.js";
import { refuseUnknownOptions } from "../shared.js";
import type { SessionStore } from "./record.js";

/** What `session()` takes. The first call in a request decides. */
export interface SessionOptions {
  /** The cookie's name. Default `"tscgi_session"`. On an HTTPS site, `"__Host-session"` keeps subdomains from setting it. */
  name?: string | undefined;
  /** Seconds from its start, or from `regenerate()`, until it ends. Default 14 days. */
  maxAge?: number | undefined;
  /** Seconds without a request after which it ends. Default none. */
  idleTimeout?: number | undefined;
  /** The cookie's attributes. Default: the path `basePath` or `/`, `HttpOnly`, `SameSite=Lax`, and `Secure` over HTTPS. */
  cookie?: Pick<Cookie, "path" | "domain" | "secure" | "httpOnly" | "sameSite" | "partitioned"> | undefined;
  /** Keeps the data on the server, such as `fileStore(folder)`. Default: in the cookie. */
  store?: SessionStore | undefined;
}

export interface SessionSettings extends SessionOptions {
  name: string;
  maxAge: number;
}

export const DEFAULTS: SessionSettings = { name: "tscgi_session", maxAge: 14 * 24 * 60 * 60 };

export function sessionSettings(options: SessionOptions): SessionSettings {
  const { name = DEFAULTS.name, maxAge = DEFAULTS.maxAge, idleTimeout, cookie, store } = options;
  refuseUnknownOptions("session", options, ["name", "maxAge", "idleTimeout", "cookie", "store"]);
  if (cookie)
    refuseUnknownOptions("A session's cookie", cookie, "path domain secure httpOnly sameSite partitioned".split(" "));
  if (name !== DEFAULTS.name && (typeof name !== "string" || !/^[\w.-]+$/.test(name))) {
    throw new TypeError(`A session's name has letters, digits, "_", "-" and ".", unlike ${quoted(String(name))}.`);
  }
  checkSeconds("maxAge", maxAge);
  checkSeconds("idleTimeout", idleTimeout);
  const isStore =
    typeof store?.get === "function" && typeof store.set === "function" && typeof store.delete === "function";
  if (store !== undefined && !isStore) {
    throw new TypeError(
      "A session's store needs the methods get, set and delete. For a folder, use fileStore(folder).",
    );
  }
  return { name, maxAge, idleTimeout, cookie, store };
}

function checkSeconds(option: string, value: number | undefined): void {
  if (value === undefined || (Number.isFinite(value) && value > 0)) return;
  throw new TypeError(`A session's ${option} is a number of seconds above 0, not ${quoted(String(value))}.`);
}

/** When a session with these times ends. */
export function endOf(iat: number, seen: number, settings: SessionSettings): number {
  return Math.min(iat + settings.maxAge, seen + (settings.idleTimeout ?? Number.POSITIVE_INFINITY));
}
