import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { httpDate } from "../codec/dates.js";
import { HttpError } from "../http/http-error.js";
import { mediaTypeFor } from "../http/media-types.js";
import type { Head } from "./head.js";
import { type Header, hasHeader, headerFields, withDefaultType } from "./headers.js";
import type { Output } from "./output.js";

const CHUNK_SIZE = 128 * 1024;

/** What `sendFile` needs to know of the request. */
interface FileRequest {
  readonly method: string;
  readonly settings: { readonly charset: string };
  header(name: string): string | undefined;
}

/** Streams a file with its type, length and validators, and answers conditional and range requests (RFC 9110). */
export async function sendFile(path: string, header: Header, request: FileRequest, output: Output): Promise<void> {
  const file = open(path);
  const release = output.addWriter();
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) throw new HttpError(404, undefined, { cause: `${path} is not a regular file` });
    withDefaultType(header, mediaTypeFor(path), output.head);
    let [at, end] = plan(stats, header, request, output.head);
    output.writeHead(headerFields(header, request.settings.charset));
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_SIZE, end - at));
    while (at < end && output.wantsBody) {
      const size = readSync(file, chunk, 0, Math.min(chunk.length, end - at), at);
      if (size === 0) throw new Error(`${path} shrank while it was being sent.`);
      at += size;
      output.write(chunk.subarray(0, size));
      const backlog = output.backlog();
      if (backlog) await backlog;
    }
  } finally {
    release();
    closeSync(file);
  }
}

function open(path: string): number {
  try {
    // Without O_NONBLOCK, opening a FIFO would wait for ever.
    return openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (cause) {
    const code = (cause as NodeJS.ErrnoException).code ?? "";
    const missing = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"].includes(code);
    throw missing ? new HttpError(404, undefined, { cause }) : cause;
  }
}

/** Completes `header` for this request, and returns the bytes to send as `[start, end)`. */
function plan(stats: Stats, header: Header, request: FileRequest, head: Head): [number, number] {
  const offer = (name: string, value: string) => {
    if (!hasHeader(header, name.toLowerCase())) header.others.push([name, head.preset(name.toLowerCase()) ?? value]);
    return header.others.find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1] as string;
  };
  let range: [number, number] = [0, stats.size];
  const readsFile = request.method === "GET" || request.method === "HEAD";
  if (readsFile && (header.status ?? head.get("status") ?? "200").startsWith("200")) {
    const etag = offer("ETag", `"${stats.size.toString(16)}-${Math.trunc(stats.mtimeMs * 1000).toString(16)}"`);
    const modified = offer("Last-Modified", httpDate(stats.mtimeMs));
    offer("Accept-Ranges", "bytes");
    if (isFresh(request, etag, modified)) {
      Object.assign(header, { status: "304", type: "" });
      return [0, 0];
    }
    const unchanged = [undefined, etag, modified].includes(request.header("If-Range"));
    const wanted = unchanged && request.method === "GET" ? byteRange(request.header("Range"), stats.size) : undefined;
    if (wanted) {
      const satisfiable = wanted[0] < wanted[1];
      header.status = satisfiable ? "206" : "416";
      offer("Content-Range", `bytes ${satisfiable ? `${wanted[0]}-${wanted[1] - 1}` : "*"}/${stats.size}`);
      range = satisfiable ? wanted : [0, 0];
    }
  }
  offer("Content-Length", String(range[1] - range[0]));
  return range;
}

function isFresh(request: FileRequest, etag: string, modified: string): boolean {
  const tags = request.header("If-None-Match");
  if (tags === undefined) return Date.parse(request.header("If-Modified-Since") ?? "") >= Date.parse(modified);
  const opaque = (tag: string) => tag.trim().replace(/^W\//, "");
  return tags.split(",").some((tag) => opaque(tag) === "*" || opaque(tag) === opaque(etag));
}

/** A single range as `[start, end)`. Several ranges, or a malformed one, get the whole file, as the RFC allows. */
function byteRange(value: string | undefined, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(value?.trim() ?? "") ?? [];
  if (!first) return last ? [Math.max(size - Number(last), 0), size] : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return [Number(first), last ? Math.min(Number(last) + 1, size) : size];
}
