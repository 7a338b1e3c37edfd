import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { buffer, text as readText } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { decodeOctets } from "../codec/charset.js";
import { parseCookies } from "../codec/cookies.js";
import { parseHeaderValue } from "../codec/header-value.js";
import { mediaTypeFor } from "../http/media-types.js";
import { decodeDocument } from "../request/text.js";
import type { Head } from "../response/head.js";
import { HeadReader } from "../response/head-reader.js";
import { cookiePair } from "../response/set-cookie.js";
import { suggestion } from "../text/suggest.js";
import { type MadeRequest, multipartBody, prepare, type Runnable, startRequest, URLENCODED } from "./run-once.js";
import { ScratchBuilds } from "./scratch-builds.js";

type Scalar = string | number | boolean;
export type Param = Scalar | readonly Param[] | Params | undefined;
interface Params {
  readonly [name: string]: Param;
}

/** A file to upload: its path, its bytes, a `File`, or a name with content. */
export type TestFile =
  string | Uint8Array | Blob | { name?: string; filename?: string; content: string | Uint8Array; type?: string };

/** The request for `runScript`. */
export interface RunOptions {
  /** Default: POST with a body, and GET without. */
  method?: string;
  query?: Params | string;
  /** Sent urlencoded, or as multipart along with `files`. `{ address: { city } }` is the field `address[city]`. */
  form?: Params | URLSearchParams;
  files?: Readonly<Record<string, TestFile | readonly TestFile[]>>;
  json?: unknown;
  /** Any other body. Give its Content-Type in `headers`. */
  body?: string | Uint8Array;
  headers?: Readonly<Record<string, string>>;
  cookies?: Readonly<Record<string, string>>;
  /** `PATH_INFO`, as it is: a `?` is part of the path. Give a query in `query`. */
  path?: string;
  /** More variables, as a server's `SetEnv` would give. */
  env?: Readonly<Record<string, string>>;
  /** Packages to leave out of the bundle, as with `--external`. */
  external?: readonly string[];
  /** In seconds. Default 30. */
  timeout?: number;
}

/** A script's answer. */
export interface RunResult {
  status: number;
  /** By lower-case name. The values of a repeated header are joined with `, `. */
  headers: Record<string, string>;
  /** The value of each cookie that was set, decoded. */
  cookies: Record<string, string>;
  text: string;
  bytes: Buffer;
  json<T = unknown>(): T;
  /** What would go to the server's error log. */
  stderr: string;
}

export const RUN_OPTIONS = "method query form files json body headers cookies path env external timeout".split(" ");

const builds = new Map<string, ScratchBuilds>();

/**
 * Runs a script for one request, in a real child process. `path` is a `.ts` file, which is built first, or a `.cgi`.
 *
 * @example
 * const reply = await runScript("cgi-bin/hello.ts", { query: { name: "Ada" } });
 * assert.match(reply.text, /Hello, Ada/);
 */
export async function runScript(path: string | URL, options: RunOptions = {}): Promise<RunResult> {
  checkOptions("runScript", options, RUN_OPTIONS);
  return (await ask(await ready(path, options.external), options)).result;
}

export function checkOptions(owner: string, options: object, known: string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw new TypeError(`${owner} has no option "${unknown}".${suggestion(unknown, known)}`);
}

/** A script that is built, and the path that it was asked for by. */
export type ReadyScript = Runnable & { path: string };

/** Builds a script, unless an earlier build is still current. */
export async function ready(given: string | URL, external: readonly string[] = []): Promise<ReadyScript> {
  const scratch = builds.get(external.join()) ?? new ScratchBuilds(external);
  builds.set(external.join(), scratch);
  const path = typeof given === "string" ? given : fileURLToPath(given);
  return { ...(await prepare(path, scratch)), path };
}

/** Makes one request. `setCookies` has each `Set-Cookie` value whole. */
export async function ask(
  script: ReadyScript,
  options: RunOptions,
): Promise<{ result: RunResult; setCookies: string[] }> {
  const { path } = script;
  const { timeout = 30 } = options;
  const child = startRequest(script, await toRequest(options));
  const timer = setTimeout(() => child.stop(), timeout * 1000);
  const [output, stderr, exit] = await Promise.all([
    buffer(child.process.stdout).catch(() => undefined),
    readText(child.process.stderr),
    child.done,
  ]);
  clearTimeout(timer);
  if (exit instanceof Error) throw new Error(`${path} did not start: ${exit.message}`);
  if (!output) throw new Error(`${path} ran for more than ${timeout} s.\n${stderr}`);
  const reader = new HeadReader();
  const bytes = reader.read(output);
  if (!reader.complete) throw new Error(`${path}: ${reader.unfinished().message}\n${stderr}`);
  const setCookies = reader.head.fields
    .filter(([name]) => name.toLowerCase() === "set-cookie")
    .map(([, value]) => decodeOctets(value));
  return { result: toResult(reader.head, bytes, setCookies, stderr), setCookies };
}

export function pairs(params: Params | URLSearchParams = {}): [string, string][] {
  if (params instanceof URLSearchParams) return [...params];
  return Object.entries(params).flatMap(([name, value]) => fieldsOf(name, value));
}

/** An object with a text of its own, such as a `URL`, is one value. */
function isGroup(value: Param): value is Params {
  return typeof value === "object" && value !== null && [undefined, Object.prototype.toString].includes(value.toString);
}

/** Nested values get the names that `readForm` reads: `address[city]`, `rows[0][n]`. */
function fieldsOf(name: string, value: Param): [string, string][] {
  if (Array.isArray(value)) return value.flatMap((item, at) => fieldsOf(isGroup(item) ? `${name}[${at}]` : name, item));
  if (isGroup(value)) return Object.entries(value).flatMap(([key, member]) => fieldsOf(`${name}[${key}]`, member));
  return value === undefined || value === null ? [] : [[name, String(value)]];
}

async function toRequest(options: RunOptions): Promise<MadeRequest> {
  const { query, cookies = {} } = options;
  const cookie = Object.entries(cookies).map(([name, value]) => cookiePair(name, value));
  return {
    method: options.method?.toUpperCase(),
    query: typeof query === "string" ? query.replace(/^\?/, "") : String(new URLSearchParams(pairs(query))),
    pathInfo: options.path,
    headers: Object.entries({ ...options.headers, ...(cookie.length > 0 && { COOKIE: cookie.join("; ") }) }),
    body: await toBody(options),
    env: options.env,
  };
}

async function toBody({ form, files, json, body }: RunOptions): Promise<MadeRequest["body"]> {
  if ([form ?? files, json, body].filter((it) => it !== undefined).length > 1) {
    throw new TypeError("A request has one body: give form and files, or json, or body.");
  }
  if (json !== undefined) return { type: "application/json", bytes: Buffer.from(JSON.stringify(json)) };
  if (body !== undefined) return { type: "application/octet-stream", bytes: Buffer.from(body) };
  if (!files) return form && { type: URLENCODED, bytes: Buffer.from(String(new URLSearchParams(pairs(form)))) };
  const data = new FormData();
  for (const [name, value] of pairs(form)) data.append(name, value);
  for (const [name, list] of Object.entries(files))
    for (const file of [list].flat()) data.append(name, toBlob(file, name));
  return multipartBody(data);
}

function toBlob(file: TestFile, field: string): Blob {
  if (file instanceof Blob) return file;
  if (typeof file === "string") return toBlob({ name: basename(file), content: readFileSync(file) }, field);
  if (file instanceof Uint8Array) return toBlob({ content: file }, field);
  if (file.content === undefined) throw new TypeError(`files.${field} needs a content: { name, content }.`);
  const name = file.filename ?? file.name ?? field;
  return new File([file.content], name, { type: file.type ?? mediaTypeFor(name) });
}

function toResult(head: Head, bytes: Buffer, setCookies: string[], stderr: string): RunResult {
  const headers = new Map<string, string>();
  const cookies = setCookies.flatMap((line) => Object.entries(parseCookies(line.split(";")[0] ?? "")));
  for (const [field, octets] of head.fields) {
    const [name, value] = [field.toLowerCase(), decodeOctets(octets)];
    if (name !== "status") headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  const text = decodeDocument(
    bytes,
    parseHeaderValue(headers.get("content-type") ?? "").parameters.get("charset"),
    "utf-8",
  );
  const status = head.statusCode;
  return {
    status,
    headers: Object.fromEntries(headers),
    cookies: Object.fromEntries(cookies),
    text,
    bytes,
    json: () => JSON.parse(text),
    stderr,
  };
}
