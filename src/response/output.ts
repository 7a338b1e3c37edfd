import { isAscii } from "../codec/charset.js";
import { statusText } from "../http/status.js";
import { type BodyEncoder, bodyEncoder } from "./body-encoder.js";
import { HeadReader } from "./head-reader.js";

/** How much body is held back, so that a failure can still become a clean error. */
const HELD_SIZE = 64 * 1024;

/** Where a gateway takes a request's output. */
export interface Sink {
  /** Sends bytes, which it may keep, or text as UTF-8. `last` marks the end of the response. */
  write(data: string | Buffer, last: boolean): void;
  /** A promise to wait for while the client is behind. */
  backlog(): Promise<void> | undefined;
  /** Writes to the server's error log. */
  log(text: string): void;
}

/** The one response writer: it checks the header, encodes text, holds the start back and drops the body for HEAD. */
export class Output {
  /** Whether bytes have gone to the server, so that the reply can no longer be replaced. */
  committed = false;
  /** Whether the response has ended. Later writes are dropped. */
  closed = false;
  /** The status to add if the header names none. */
  defaultStatus: number | undefined;
  /** How many writers, such as `sendFile`, are still at work. */
  writers = 0;
  readonly #sink: Sink;
  readonly #headOnly: boolean;
  readonly #charset: string;
  #head = new HeadReader();
  #encode: BodyEncoder | undefined;
  #held: (string | Buffer)[] = [];
  #heldSize = 0;
  #unbuffered = false;
  #fault: unknown;

  constructor(sink: Sink, method: string, charset: string) {
    this.#sink = sink;
    this.#headOnly = method === "HEAD";
    this.#charset = charset;
  }

  /** Whether the header is whole. */
  get hasHeader(): boolean {
    return this.#head.complete;
  }

  /** Whether writing a body is of any use: false for HEAD, and once the response has ended. */
  get wantsBody(): boolean {
    return !this.#headOnly && !this.closed;
  }

  /** Writes a header block, which may follow single lines such as `Set-Cookie` but not another block. */
  writeHeader(block: string | Uint8Array): void {
    if (this.hasHeader && !this.closed) {
      throw new Error(
        "The header is already sent, and a response has only one. Set cookies before it, and add to the body with Utils.print().",
      );
    }
    this.write(block);
  }

  /** Writes literal CGI output. Bytes are copied, so the caller may reuse them. */
  write(chunk: string | Uint8Array): void {
    if (this.closed) return;
    let rest = typeof chunk === "string" ? chunk : Buffer.from(chunk);
    if (!this.hasHeader) {
      if (this.#fault) throw this.#fault;
      try {
        rest = this.#head.read(rest);
      } catch (error) {
        // Kept, so that a script which catches it still can't send half a header.
        this.#fault = error;
        throw error;
      }
      if (!this.hasHeader) return;
    }
    const wasEmpty = this.#heldSize === 0;
    if (rest.length > 0 && !this.#headOnly) this.#hold(typeof rest === "string" ? this.#encodeText(rest) : rest);
    if (this.#unbuffered || this.#heldSize > HELD_SIZE) this.#send(false);
    else if (this.committed && wasEmpty) queueMicrotask(() => this.#send(false));
  }

  /** Sends what is held, and from then on every write at once. */
  flush(): void {
    this.#unbuffered = true;
    if (this.hasHeader) this.#send(false);
  }

  /** A promise to wait for before writing more, while the client is behind. */
  backlog(): Promise<void> | undefined {
    return this.closed ? undefined : this.#sink.backlog();
  }

  /** Why the output so far is no valid response, if it is none. */
  fault(): unknown {
    return this.hasHeader ? undefined : (this.#fault ?? this.#head.unfinished());
  }

  /** Forgets all output, to make way for an error page. Only before `committed`. */
  reset(): void {
    this.#head = new HeadReader();
    this.#held = [];
    this.#heldSize = 0;
    this.#encode = this.#fault = this.defaultStatus = undefined;
    this.#unbuffered = false;
  }

  /** Sends the rest and ends the response. */
  end(): void {
    this.#send(true);
    this.closed = true;
  }

  #encodeText(text: string): string | Buffer {
    this.#encode ??= bodyEncoder(this.#head.get("content-type") ?? "", this.#charset, (message) => {
      this.#sink.log(`tscgi: ${message}\n`);
    });
    return this.#encode(text);
  }

  #hold(chunk: string | Buffer): void {
    this.#held.push(chunk);
    this.#heldSize += chunk.length;
  }

  #send(last: boolean): void {
    if (this.closed) return;
    const chunks = this.#held;
    if (!this.committed) {
      // BusyBox httpd looks for Status on the first line only.
      const given = this.#head.get("status") ?? (this.defaultStatus && statusText(this.defaultStatus));
      const others = given ? this.#head.octets.replace(/^status:[^\n]*\n/gim, "") : this.#head.octets;
      const head = (given ? `Status: ${given}\r\n` : "") + others;
      chunks.unshift(isAscii(head) ? head : Buffer.from(head, "latin1"));
    }
    this.committed = true;
    this.#held = [];
    this.#heldSize = 0;
    if (chunks.length > 0 || last) this.#sink.write(joined(chunks), last);
  }
}

/** Text stays a string for as long as it can: each `Buffer` takes time to make. */
function joined(chunks: (string | Buffer)[]): string | Buffer {
  if (chunks.length === 1) return chunks[0] as string | Buffer;
  if (chunks.every((chunk) => typeof chunk === "string")) return chunks.join("");
  return Buffer.concat(chunks.map((chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk)));
}
