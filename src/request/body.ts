import { HttpError } from "../http/http-error.js";
import type { Env } from "../http/variables.js";
import { tempRoot } from "../system/temp-folder.js";
import { quoted } from "../text/printable.js";
import { overLimit, overPostSize } from "./limits.js";
import type { Settings } from "./settings.js";
import { Spool } from "./spool.js";

const CHUNK_SIZE = 256 * 1024;

/** For a body so small that touching fresh memory costs more than reading more often does. */
const SMALL_CHUNK_SIZE = 64 * 1024;

/** How long a gateway waits for more of a body that it only throws away. */
export const DRAIN_PATIENCE_MS = 1000;

/** Where a gateway's body bytes come from. */
export interface BodySource {
  /** Fills `into` from the front, waiting if it must, and returns the number of bytes: 0 at the end. */
  read(into: Buffer): number;
  /** The request has ended, with up to `unread` bytes of its body still to come. */
  close?(unread: number): void;
}

/** A body that is already in memory. */
export function memorySource(bytes: Uint8Array): BodySource {
  let position = 0;
  return {
    read(into) {
      const piece = bytes.subarray(position, position + into.length);
      into.set(piece);
      position += piece.length;
      return piece.length;
    },
  };
}

/** The first `size` bytes of a source, or all that it has, and a source that gives them again before the rest. */
function lookAhead(source: BodySource, size: number): [Buffer, BodySource] {
  const room = Buffer.allocUnsafe(size);
  let filled = 0;
  let failure: unknown;
  try {
    for (let got = 1; got > 0 && filled < size; filled += got) got = source.read(room.subarray(filled));
  } catch (error) {
    // It is for whoever reads that far.
    failure = error;
  }
  const start = room.subarray(0, filled);
  let position = 0;
  const read = (into: Buffer) => {
    if (position === filled && failure) throw failure;
    if (position === filled) return source.read(into);
    const copied = start.copy(into, 0, position);
    position += copied;
    return copied;
  };
  return [start, { read, close: (unread) => source.close?.(unread - (filled - position)) }];
}

/** BusyBox httpd hands over a chunked body's first bytes with their framing, and nothing of a PUT's. */
function withheldBody(env: Env): HttpError | undefined {
  if (!env.SERVER_SOFTWARE?.startsWith("busybox")) return undefined;
  if (env.HTTP_TRANSFER_ENCODING) {
    return new HttpError(411, "This server passes on no chunked body. Send it with a Content-Length.");
  }
  if (env.CONTENT_LENGTH || !(Number(env.HTTP_CONTENT_LENGTH) > 0)) return undefined;
  return new HttpError(501, "This server passes on a body only with POST. Send it with that method.");
}

/** How long the variables say that the body is: `Infinity` for "read to the end", `NaN` if it can't be read. */
export function declaredLength(env: Env): number {
  if (withheldBody(env)) return Number.NaN;
  const length = env.CONTENT_LENGTH?.trim();
  // Caddy's way to say "chunked".
  if (length === "-1" && env.SERVER_SOFTWARE?.startsWith("Caddy")) return Number.POSITIVE_INFINITY;
  if (length) return /^\d+$/.test(length) ? Math.min(Number(length), Number.MAX_SAFE_INTEGER) : Number.NaN;
  // Apache passes a chunked body with no length, and HTTP/2 needs neither header.
  const streamed = env.HTTP_TRANSFER_ENCODING || (env.CONTENT_TYPE && /^HTTP\/[23]/.test(env.SERVER_PROTOCOL ?? ""));
  return streamed ? Number.POSITIVE_INFINITY : 0;
}

/** A request's body, read on first use and never past its declared length. `limit` is the `maxPostSize` in force. */
export class Body {
  /** See `declaredLength`. */
  readonly length: number;
  readonly #env: Env;
  readonly #settings: Readonly<Settings>;
  #source: BodySource;
  #position = 0;
  #ended: boolean;
  #isSetAside = false;
  #bytes: Buffer | undefined;
  #failure: unknown;

  constructor(env: Env, source: BodySource, settings: Readonly<Settings>) {
    this.length = declaredLength(env);
    this.#env = env;
    this.#source = source;
    this.#settings = settings;
    this.#ended = !(this.length > 0);
  }

  /** Whether some of the body has been streamed away, so that it can't be had whole. */
  get spent(): boolean {
    return this.#position > 0 && !this.#bytes && !this.#failure;
  }

  /**
   * Whether the body went elsewhere. Apache runs an `ErrorDocument` with the failed request's Content-Length, though it
   * has usually read or refused the body.
   */
  get gone(): boolean {
    return this.#position === 0 && this.#env.REDIRECT_REQUEST_METHOD !== undefined;
  }

  /** Refuses a body whose length is nonsense or past the limit, without reading any of it. */
  check(limit: number): void {
    if (Number.isNaN(this.length)) {
      const given = quoted(this.#env.CONTENT_LENGTH ?? "");
      throw withheldBody(this.#env) ?? new HttpError(400, `Content-Length is not a number of bytes: ${given}.`);
    }
    const refusal = overPostSize(this.length, this.#position, limit);
    if (refusal) throw refusal;
  }

  /** The body in pieces. They share one buffer, so each is only valid until the next. */
  *chunks(limit: number): Generator<Buffer> {
    try {
      this.#begin(limit);
      if (this.#bytes) return yield this.#bytes;
      const size = this.length > 16 * CHUNK_SIZE ? CHUNK_SIZE : Math.min(SMALL_CHUNK_SIZE, this.length);
      const buffer = Buffer.allocUnsafe(size);
      for (let got = this.#read(buffer, limit); got > 0; got = this.#read(buffer, limit)) yield buffer.subarray(0, got);
    } catch (error) {
      if (!this.gone) throw error;
    }
  }

  /** The whole body, which is kept for later calls. */
  bytes(limit: number): Buffer {
    try {
      this.#begin(limit);
      this.#bytes ??= Number.isFinite(this.length) ? this.#readDeclared(limit) : this.#readToEnd(limit);
      return this.#bytes;
    } catch (error) {
      if (this.gone) return Buffer.alloc(0);
      throw error;
    }
  }

  /** Up to `size` bytes from the start, which stay unread. None once the body is being streamed away. */
  peek(size: number): Buffer {
    if (this.#position > 0) return this.#bytes?.subarray(0, size) ?? Buffer.alloc(0);
    const [start, source] = lookAhead(this.#source, Math.min(size, this.length));
    this.#source = source;
    return start;
  }

  /** Takes the rest of the body off its source at once. With `keep`, the script can still read it, within the limit. */
  setAside(keep: boolean): void {
    if (this.#ended || this.#isSetAside) return;
    this.#isSetAside = true;
    const spool = new Spool(tempRoot(this.#env), this.length - this.#position, keep ? this.#settings.maxPostSize : 0);
    const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
    while (!spool.isWhole) {
      const size = this.#source.read(buffer.subarray(0, Math.min(spool.missing, buffer.length)));
      if (size === 0) break;
      spool.write(Buffer.from(buffer.subarray(0, size)));
    }
    this.#source = spool;
  }

  close(): void {
    this.#source.close?.(this.#ended ? 0 : this.length - this.#position);
  }

  #begin(limit: number): void {
    this.check(limit);
    if (this.#failure) throw this.#failure;
    if (this.spent) {
      throw new Error(
        "The body has been read as a stream or a multipart form, and is not kept. Call Utils.bytes() first.",
      );
    }
  }

  #readDeclared(limit: number): Buffer {
    if (this.length > this.#settings.maxBufferSize) throw overLimit("maxBufferSize", this.#settings.maxBufferSize);
    const bytes = Buffer.allocUnsafe(this.length);
    while (!this.#ended) this.#read(this.#position === 0 ? bytes : bytes.subarray(this.#position), limit);
    return bytes;
  }

  #readToEnd(limit: number): Buffer {
    const pieces: Buffer[] = [];
    for (const chunk of this.chunks(limit)) {
      if (this.#position > this.#settings.maxBufferSize) {
        this.#failure = overLimit("maxBufferSize", this.#settings.maxBufferSize);
        throw this.#failure;
      }
      pieces.push(Buffer.from(chunk));
    }
    return Buffer.concat(pieces);
  }

  #read(into: Buffer, limit: number): number {
    if (this.#ended) return 0;
    try {
      const left = this.length - this.#position;
      const size = this.#source.read(into.length > left ? into.subarray(0, left) : into);
      this.#position += size;
      this.#ended = size === 0 || size === left;
      if (size === 0 && Number.isFinite(left)) {
        throw new HttpError(400, `The request body is cut short: ${this.#position} of ${this.length} bytes arrived.`);
      }
      this.check(limit);
      return size;
    } catch (error) {
      this.#failure ??= error;
      throw this.#failure;
    }
  }
}
