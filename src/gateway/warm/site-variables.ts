// Tells a site's variables, such as those of `SetEnv`, from a request's. A warm host holds one site's for its whole life.
import type { Env } from "../../http/variables.js";
import { PID_VARIABLE, SCRIPT_VARIABLE } from "./bridge.js";

/**
 * What servers, their common modules and the launcher's shell set anew for each request. `*` is any text. A name that
 * is missing here costs hosts, and one too many could carry a secret between sites, so the patterns are narrow.
 */
const REQUEST_VARIABLES = `
  HTTP_* HTTPS HTTP2 H2PUSH H2_* AUTH_TYPE AUTHENTICATE_* AUTHORIZE_* CONTENT_LENGTH CONTENT_TYPE CONTEXT_DOCUMENT_ROOT
  CONTEXT_PREFIX DOCUMENT_URI FCGI_ROLE GATEWAY_INTERFACE GEOIP_* PATH_INFO PATH_TRANSLATED QUERY_STRING REMOTE_ADDR
  REMOTE_HOST REMOTE_IDENT REMOTE_PORT REMOTE_USER REQUEST_ID REQUEST_METHOD REQUEST_SCHEME REQUEST_URI SCRIPT_FILENAME
  SCRIPT_NAME SCRIPT_URI SCRIPT_URL SERVER_ADDR SERVER_NAME SERVER_PORT SERVER_PROTOCOL SERVER_SIGNATURE UNIQUE_ID
  SSL_CIPHER* SSL_CLIENT_* SSL_COMPRESS_METHOD SSL_PROTOCOL SSL_SECURE_RENEG SSL_SERVER_* SSL_SESSION_* SSL_TLS_SNI
  SSL_VERSION_* REDIRECT_ERROR_NOTES REDIRECT_HANDLER REDIRECT_STATUS REDIRECT_URI REDIRECT_URL tscgi_mount
  downgrade_1_0 force_response_1_0 gzip_only_text_html no_gzip nokeepalive redirect_carefully ssl_unclean_shutdown
  _ OLDPWD PWD SHLVL ${SCRIPT_VARIABLE} ${PID_VARIABLE}`;

/** The variable in which a site names more of them. */
export const MORE_REQUEST_VARIABLES = "TSCGI_REQUEST_VARIABLES";

let last: { more: string; pattern: RegExp } | undefined;

function requestPattern(more: string): RegExp {
  if (last?.more === more) return last.pattern;
  const names = `${REQUEST_VARIABLES} ${more}`.match(/[\w*]+/g) ?? [];
  last = { more, pattern: new RegExp(`^(?:REDIRECT_)*(?:${names.join("|").replaceAll("*", ".*")})$`) };
  return last.pattern;
}

function siteNames(env: Env): string[] {
  const perRequest = requestPattern(env[MORE_REQUEST_VARIABLES] ?? "");
  // After an internal redirect Apache passes each variable a second time, with a prefix.
  const isCopy = (name: string) =>
    name.startsWith("REDIRECT_") && env[name.replace(/^(?:REDIRECT_)+/, "")] === env[name];
  return Object.keys(env).filter((name) => !perRequest.test(name) && !isCopy(name));
}

function pick(env: Env, names: string[]): Env {
  return Object.fromEntries(names.sort().map((name) => [name, env[name]]));
}

/** Those of a request's variables that are its site's, sorted by name. */
export function siteVariables(env: Env): Env {
  return pick(env, siteNames(env));
}

/** A request's `siteVariables`, unless they are those of `own`, no more and no fewer. */
export function otherSite(env: Env, own: Env): Env | undefined {
  const names = siteNames(env);
  const isOwn = names.length === Object.keys(own).length && names.every((name) => env[name] === own[name]);
  return isOwn ? undefined : pick(env, names);
}

/** The names of the variables in which two sites differ. */
export function differences(one: Env, other: Env): string[] {
  return Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);
}
