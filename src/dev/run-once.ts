import { basename, dirname, resolve } from "node:path";
import { scriptPath } from "../build/mounts.js";
import { scriptAt } from "../build/scripts.js";
import { utf8Octets } from "../codec/charset.js";
import { escapePath } from "../codec/url.js";
import type { Env } from "../http/variables.js";
import { mountPrefix } from "../request/mount.js";
import { type Child, type Program, startChild } from "./child.js";
import type { ScratchBuilds } from "./scratch-builds.js";
import { cgiVariables } from "./variables.js";

/** A request with no server or client. */
export interface MadeRequest {
  /** Default: POST with a body, and GET without. */
  method?: string | undefined;
  query?: string;
  pathInfo?: string | undefined;
  headers?: [name: string, value: string][];
  /** `type` applies unless the headers name a Content-Type. */
  body?: { type: string; bytes: Buffer } | undefined;
  env?: Env | undefined;
}

/** A script that is ready to run. */
export interface Runnable {
  name: string;
  mount?: string | undefined;
  basePath?: string | undefined;
  program: Program & { file: string };
}

/** Builds `NAME.ts`. A `NAME.cgi` runs as it is. */
export async function prepare(path: string, builds: ScratchBuilds): Promise<Runnable> {
  const file = resolve(path);
  if (path.endsWith(".cgi"))
    return { name: basename(path, ".cgi"), program: { command: file, args: [], cwd: dirname(file), file } };
  const script = scriptAt(path);
  const { mount, basePath } = script.settings;
  return { name: script.name, mount, basePath, program: await builds.program(script) };
}

/** What comes before `PATH_INFO` in the script's URLs. */
export function publicPath({ name, mount, basePath }: Omit<Runnable, "program">): string {
  return mountPrefix(mount ?? scriptPath(name), basePath);
}

/** Starts a script as a server on localhost would. */
export function startRequest(script: Runnable, request: MadeRequest): Child {
  const { program } = script;
  const { body, query } = request;
  const scriptName = publicPath(script);
  const pathInfo = request.pathInfo || !scriptName ? (request.pathInfo ?? "").replace(/^\/?/, "/") : "";
  const headers = (request.headers ?? []).map(([header, value]): [string, string] => [header, utf8Octets(value)]);
  const defaults = {
    Host: "localhost",
    ...(body && { "Content-Type": body.type, "Content-Length": String(body.bytes.length) }),
  };
  for (const [header, value] of Object.entries(defaults)) {
    if (!headers.some(([given]) => given.toLowerCase() === header.toLowerCase())) headers.push([header, value]);
  }
  const env = cgiVariables({
    method: request.method ?? (body ? "POST" : "GET"),
    uri: escapePath(scriptName + pathInfo) + (query ? `?${utf8Octets(query)}` : ""),
    scriptName,
    scriptFile: program.file,
    pathInfo,
    headers,
    documentRoot: resolve(),
    httpVersion: "1.1",
    local: { address: "127.0.0.1", port: 80 },
    remote: { address: "127.0.0.1", port: 49152 },
  });
  const child = startChild(program, { ...env, ...request.env });
  child.process.stdin.end(body?.bytes);
  return child;
}

/** A form as a browser would send it. */
export async function multipartBody(form: FormData): Promise<{ type: string; bytes: Buffer }> {
  const encoded = new Response(form);
  return { type: encoded.headers.get("Content-Type") as string, bytes: Buffer.from(await encoded.arrayBuffer()) };
}

export const URLENCODED = "application/x-www-form-urlencoded";
