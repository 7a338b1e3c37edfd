import { decodeComponent } from "../codec/urlencoded.js";
import { HttpError } from "../http/http-error.js";
import type { Env } from "../http/variables.js";

/** What comes before `PATH_INFO` in a mounted script's paths. */
export function mountPrefix(mount: string, basePath = ""): string {
  return mount === "/" ? basePath : basePath + mount;
}

/** Whether `path` is `prefix` or below it. `/desktop` is not below `/desk`. */
export function isUnder(path: string, prefix: string): boolean {
  return `${path}/`.startsWith(`${prefix}/`);
}

/** The path as the client wrote it. BusyBox httpd decodes REQUEST_URI, so a "?" or "%" in it may be part of a name. */
export function sentPath(env: Env): string | undefined {
  if (!env.REQUEST_URI || env.SERVER_SOFTWARE?.startsWith("busybox")) return undefined;
  return env.REQUEST_URI.replace(/^https?:\/\/(?:[^/?]*)/i, "").split(/[?#]/, 1)[0];
}

/** A decoded path as a server's access rules see it: with no empty, `.` or `..` segment. */
export function normalPath(path: string): string {
  const kept: string[] = [];
  let isFolder = false;
  for (const segment of path.split("/")) {
    isFolder = /^\.{0,2}$/.test(segment);
    if (segment === "..") kept.pop();
    else if (!isFolder) kept.push(segment);
  }
  return `/${[...kept, ...(isFolder ? [""] : [])].join("/")}`;
}

/**
 * Makes `SCRIPT_NAME` the mount and `PATH_INFO` what follows it, for a request that came by the mount. The script must
 * see the path that the server's access rules saw, so where that can't be told, the result is an error to answer with.
 */
export function applyMount(env: Env, mount: string, basePath?: string): HttpError | undefined {
  const prefix = mountPrefix(mount, basePath);
  const { SCRIPT_NAME: name = "", PATH_INFO: info = "", SCRIPT_FILENAME: file = name } = env;
  // Apache's own reading of the path, after a rewrite.
  const seen = env.REDIRECT_URL?.startsWith("/") ? env.REDIRECT_URL : undefined;
  const sent = sentPath(env);
  // A script that is the page for a refusal must not answer for the path that was refused.
  if (!(seen ?? sent) || /^40[13]$/.test(env.REDIRECT_STATUS ?? "")) return undefined;
  const decoded = decodeComponent(sent ?? "", false);
  const asked = seen ?? normalPath(decoded);
  const namesScript = name.length > 1 && name !== prefix && file.endsWith(name.slice(name.lastIndexOf("/")));
  if (!isUnder(asked, prefix) || (namesScript && isUnder(asked, name))) return undefined;
  // Any other PATH_INFO is one that a rewrite has worked out.
  if (!info || (name !== prefix && (info === asked || name + info === asked))) {
    if (!seen && isAmbiguous(sent ?? "", decoded, env)) {
      return new HttpError(400, 'The path can be read in two ways. Write it without "..", "%2F" and "%00".');
    }
    env.PATH_INFO = asked.slice(prefix.length);
  }
  env.SCRIPT_NAME = prefix;
  if (!env.REMOTE_USER && hasCheckedUser(env)) env.REMOTE_USER = env.REDIRECT_REMOTE_USER;
  return undefined;
}

/**
 * Whether Apache checked a password on the public path, before its rewrite. It passes on the name from a wrong password
 * too, so no step may have failed. suEXEC hides the earlier steps, but drops the rewrite's mark with them.
 */
function hasCheckedUser(env: Env): boolean {
  if (!env.REDIRECT_REMOTE_USER || !env.REDIRECT_tscgi_mount) return false;
  for (let name = "REDIRECT_STATUS"; env[name]; name = `REDIRECT_${name}`) if (env[name] !== "200") return false;
  return true;
}

/** A server's settings decide what `..` undoes after `//` or `%2F`, and in Apache whether `%2F` is a slash at all. */
function isAmbiguous(sent: string, decoded: string, env: Env): boolean {
  if (/\/\.\.(?:\/|$)/.test(decoded)) return /\/\/|%2f|%00/i.test(sent);
  return (env.SERVER_SOFTWARE?.startsWith("Apache") ? /%2f|%00/i : /%00/).test(sent);
}
