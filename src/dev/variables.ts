import { decodeComponent } from "../codec/urlencoded.js";
import type { Env } from "../http/variables.js";
import { decodeVariable, repeatedVariable } from "../http/variables.js";
import { SERVED_FOLDER } from "../system/places/private-folder.js";

/** What a CGI host knows of a request. */
export interface HostedRequest {
  method: string;
  /** The path and query, as sent. */
  uri: string;
  scriptName: string;
  scriptFile: string;
  pathInfo: string;
  /** Names and octet values. */
  headers: [name: string, value: string][];
  documentRoot: string;
  /** The folder whose files are served, if there is one. */
  staticFolder?: string | undefined;
  httpVersion: string;
  local: { address: string; port: number };
  remote: { address: string; port: number };
}

/** Variables that describe a request, and so must not be inherited from the shell that started the host. */
const REQUEST_VARIABLE =
  /^(?:(?:HTTP|CONTENT|REMOTE|REDIRECT|REQUEST)_|(?:PATH_INFO|PATH_TRANSLATED|HTTPS|AUTH_TYPE|GATEWAY_INTERFACE|QUERY_STRING)$)/;

/** This process's variables, for a script to inherit. */
export function inheritedVariables(): Env {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !REQUEST_VARIABLE.test(name)));
}

/** A script's environment: the host's own, under the variables of RFC 3875, section 4.1. */
export function cgiVariables(request: HostedRequest): Env {
  const { uri, local, remote, pathInfo } = request;
  const env = inheritedVariables();
  for (const [name, octets] of request.headers) {
    // As Apache and nginx do: "X_User" could pose as "X-User".
    if (!/^[a-z\d-]+$/i.test(name) || /^proxy$/i.test(name)) continue;
    const variable = `${/^content-(?:type|length)$/i.test(name) ? "" : "HTTP_"}${name.toUpperCase().replaceAll("-", "_")}`;
    const value = decodeVariable(variable, octets);
    const first = env[variable];
    env[variable] = first === undefined ? value : repeatedVariable(variable, first, value);
  }
  const host = `http://${env.HTTP_HOST ?? ""}`;
  return Object.assign(env, pathInfo && { PATH_INFO: pathInfo, PATH_TRANSLATED: request.documentRoot + pathInfo }, {
    GATEWAY_INTERFACE: "CGI/1.1",
    SERVER_SOFTWARE: "tscgi",
    SERVER_PROTOCOL: `HTTP/${request.httpVersion}`,
    SERVER_NAME: URL.canParse(host) ? new URL(host).hostname : local.address,
    SERVER_ADDR: local.address,
    SERVER_PORT: String(local.port),
    REMOTE_ADDR: remote.address,
    REMOTE_HOST: remote.address,
    REMOTE_PORT: String(remote.port),
    REQUEST_SCHEME: "http",
    REQUEST_METHOD: request.method,
    REQUEST_URI: decodeVariable("REQUEST_URI", uri),
    QUERY_STRING: decodeVariable("QUERY_STRING", queryOf(uri)),
    SCRIPT_NAME: request.scriptName,
    SCRIPT_FILENAME: request.scriptFile,
    DOCUMENT_ROOT: request.documentRoot,
    [SERVED_FOLDER]: request.staticFolder ?? "",
  });
}

function queryOf(uri: string): string {
  return uri.includes("?") ? uri.slice(uri.indexOf("?") + 1) : "";
}

/** A query with no `=` is also the script's arguments (RFC 3875, section 4.4). */
export function searchWords(uri: string): string[] {
  const query = queryOf(uri);
  const words = query && !query.includes("=") ? query.split("+").map((word) => decodeComponent(word, false)) : [];
  return words.some((word) => word.includes("\0")) ? [] : words;
}
