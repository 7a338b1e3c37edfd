import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { httpDate } from "../codec/dates.js";
import { HttpError } from "../http/http-error.js";
import { mediaTypeFor } from "../http/media-types.js";
import { isCacheRule } from "./cache-rules.js";
import { fileCharset } from "./file-charset.js";
import type { Head } from "./head.js";
import { type Header, headerFields, withDefaultType } from "./headers.js";
import type { Output } from "./output.js";
import { type ConditionalRequest, failedCondition, rangeApplies } from "./preconditions.js";

const CHUNK_SIZE = 128 * 1024;

/** What `sendFile` needs to know of the request. */
interface FileRequest extends ConditionalRequest {
  readonly settings: { readonly charset: string; readonly basePath?: string | undefined };
}

/** Streams a file with its type, length and validators, and answers conditional and range requests (RFC 9110). */
export async function sendFile(path: string, header: Header, request: FileRequest, output: Output): Promise<void> {
  const file = open(path);
  const release = output.addWriter();
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) throw new HttpError(404, undefined, { cause: `${path} is not a regular file` });
    withDefaultType(header, mediaTypeFor(path), output.head);
    const ownStatus = header.status;
    let [at, end] = plan(stats, header, request, output.head);
    if (header.status !== ownStatus && header.status?.startsWith("4")) markAsRefusal(header, output);
    const isText = /^text\//i.test(header.type ?? "");
    output.writeHead(
      headerFields(header, isText ? fileCharset(file, request.settings.charset) : "", request.settings.basePath),
    );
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
  /** Returns the script's own value for a header, or else `value`, which is then added if it is to be `sent`. */
  const offer = (name: string, value: string, sent = true) => {
    const key = name.toLowerCase();
    const own = header.others.find(([other]) => other.toLowerCase() === key)?.[1];
    const chosen = own ?? head.preset(key) ?? value;
    if (own === undefined && sent) header.others.push([name, chosen]);
    return chosen;
  };
  let range: [number, number] = [0, stats.size];
  const reads = request.method === "GET" || request.method === "HEAD";
  const status = header.status ?? head.get("status");
  // A script that names a status for a POST or PUT has acted on it, and it is too late to refuse.
  if (!status || (reads && status.startsWith("200"))) {
    const etag = offer("ETag", `"${stats.size.toString(16)}-${Math.trunc(stats.mtimeMs * 1000).toString(16)}"`, reads);
    const modified = offer("Last-Modified", httpDate(stats.mtimeMs), reads);
    offer("Accept-Ranges", "bytes", reads);
    const failed = failedCondition(request, etag, modified);
    if (failed) {
      Object.assign(header, { status: failed, type: "" });
      return [0, 0];
    }
    const wanted = rangeApplies(request, etag, modified) && byteRange(request.header("Range"), stats.size);
    if (wanted && wanted[0] >= wanted[1]) {
      Object.assign(header, { status: "416", type: "" });
      offer("Content-Range", `bytes */${stats.size}`);
      return [0, 0];
    }
    if (wanted) {
      header.status = "206";
      offer("Content-Range", `bytes ${wanted[0]}-${wanted[1] - 1}/${stats.size}`);
      range = wanted;
    }
  }
  offer("Content-Length", String(range[1] - range[0]));
  return range;
}

/** Removes the headers that were meant for the file. A cache would store the refusal by them, and a browser save it. */
function markAsRefusal(header: Header, output: Output): void {
  const { head } = output;
  header.others.push(["Content-Length", "0"]);
  // As the header leaves, since the script may set its caching rules after the call.
  output.beforeSend(() => {
    head.remove(
      (key) => isCacheRule(key) || /^(?:expires|etag|last-modified|content-(?:disposition|encoding))$/.test(key),
    );
    head.set("Cache-Control", "no-store");
  });
}

/** A single range as `[start, end)`. Several ranges, or a malformed one, get the whole file, as the RFC allows. */
function byteRange(value: string | undefined, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(value?.trim() ?? "") ?? [];
  if (!first) return last ? [Math.max(size - Number(last), 0), size] : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return [Number(first), last ? Math.min(Number(last) + 1, size) : size];
}
