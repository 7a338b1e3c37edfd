import { isAscii, utf8Octets } from "../codec/charset.js";
import { isHopByHop } from "../http/hop-by-hop.js";
import { type BodyEncoder, bodyEncoder } from "./body-encoder.js";
import { type Field, Head } from "./head.js";
import { HeadReader } from "./head-reader.js";
import { dechunker } from "./nph.js";

/** How much body is held back, so that a failure can still become a clean error. */
const HELD_SIZE = 64 * 1024;

/** Where a request's output goes. */
export interface Sink {
  /** Sends bytes, which it may keep, or text as UTF-8. `last` marks the end. Returns false if the client has left. */
  write(data: string | Buffer, last: boolean): boolean;
  /** A promise to wait for while the client is behind. */
  backlog(): Promise<void> | undefined;
  /** Writes to the server's error log. */
  log(text: string): void;
  /**
   * The process will live on after the last write, which comes next. Returns whether the server sees the reply end with
   * that write. Only a CGI process has this method.
   */
  linger?(): boolean;
}

/**
 * Runs just before the header leaves, and may still change it. If it returns a promise, the reply does not end until
 * that has settled.
 */
export type BeforeSend = () => unknown;

export interface OutputOptions {
  method: string;
  /** Of a `text/*` body whose header names none. */
  charset: string;
  /** Writes the header in another form than that of CGI. */
  formatHead?: ((head: Head) => string) | undefined;
}

/** The one response writer: it holds the head and the start of the body back, encodes text and drops the body for HEAD. */
export class Output {
  /** Runs before each write, for whoever holds output that must come first. */
  beforeWrite: (() => void) | undefined;
  readonly #sink: Sink;
  readonly #options: OutputOptions;
  #head = new Head();
  /** Only literal output needs one. */
  #reader: HeadReader | undefined;
  #hasHeader = false;
  #committed = false;
  #closed = false;
  #writers = 0;
  /** Each hook, and whether it is still to run. */
  #hooks: Map<BeforeSend, boolean> | undefined;
  #hookWork: Promise<unknown>[] | undefined;
  /** The headers for any error page, by lower-case name. */
  #lasting: Map<string, [name: string, values: string[]]> | undefined;
  #encoder: { type: string; encode: BodyEncoder } | undefined;
  #dechunk: ((piece: Buffer) => Buffer) | undefined;
  #held: (string | Buffer)[] = [];
  #heldSize = 0;
  #unbuffered = false;
  /** How many bytes of a declared length are still to be sent. */
  #owed = Number.NaN;
  #fault: unknown;

  constructor(sink: Sink, options: OutputOptions) {
    this.#sink = sink;
    this.#options = options;
  }

  /** The header, to change. Throws once it has left the process. */
  get head(): Head {
    if (!this.#committed) return this.#head;
    throw new Error(
      `The header is already sent, so it can't change. It leaves with Utils.flush(), a stream, the end of the reply, or more than ${HELD_SIZE / 1024} KiB of body. Set the status, headers and cookies before that.`,
    );
  }

  /** Whether the script has given its header block, so that what it writes is the body. */
  get hasHeader(): boolean {
    return this.#hasHeader;
  }

  /** Whether bytes have gone to the server, so that the reply can no longer be replaced. */
  get committed(): boolean {
    return this.#committed;
  }

  /** Whether all of a declared length has gone. The client may then close its connection, and has lost nothing. */
  get isDelivered(): boolean {
    return this.#owed <= 0;
  }

  /** Whether writing a body is of any use: false for HEAD, and once the response has ended. */
  get wantsBody(): boolean {
    return this.#options.method !== "HEAD" && !this.#closed;
  }

  /** Whether a writer such as `sendFile` is still at work. */
  get isBeingWritten(): boolean {
    return this.#writers > 0;
  }

  /** Keeps the response open until the function that it returns is called. */
  addWriter(): () => void {
    let writing = true;
    this.#writers++;
    return () => {
      if (writing) this.#writers--;
      writing = false;
    };
  }

  /**
   * Has `hook` run once before the header leaves, however often it is given. A crash's page drops it. If an
   * `HttpError`'s page replaces a header that it has seen, it runs for that one too.
   */
  beforeSend(hook: BeforeSend): void {
    void this.head;
    this.#hooks ??= new Map();
    this.#hooks.set(hook, true);
  }

  /** Has a header set on any error page that replaces the reply. With no values it takes that back. */
  setOnErrorPages(name: string, values: string[]): void {
    this.#lasting ??= new Map();
    this.#lasting.set(name.toLowerCase(), [name, values]);
  }

  /** Gives the header block. Its values are text, or with `asOctets` one character for each byte. */
  writeHead(fields: Iterable<Field>, asOctets = false): void {
    if (this.#closed) return;
    this.beforeWrite?.();
    if (this.#hasHeader) {
      throw new Error("The header is already sent, and a response has only one. Add to the body with Utils.print().");
    }
    if (this.#reader?.isMidLine) this.#fault ??= this.#reader.unfinished();
    if (this.#fault) throw this.#fault;
    for (const [name, value] of fields) this.#head.merge(name, asOctets ? value : utf8Octets(value));
    if (!this.#head.isResponse) throw new Error("The header has none of Content-Type, Location and Status.");
    this.#hasHeader = true;
    if (this.#unbuffered) this.#send(false);
  }

  /** Writes the body, or before there is a header, literal CGI output. Bytes are copied, so the caller may reuse them. */
  write(chunk: string | Uint8Array): void {
    if (this.#closed) return;
    this.beforeWrite?.();
    let rest = typeof chunk === "string" ? chunk : Buffer.from(chunk);
    if (!this.#hasHeader) rest = this.#readHead(rest);
    if (!this.#hasHeader) return;
    const wasEmpty = this.#heldSize === 0;
    if (rest.length > 0 && this.wantsBody) this.#hold(rest);
    if (this.#unbuffered || this.#heldSize > HELD_SIZE) this.#send(false);
    else if (this.#committed && wasEmpty) queueMicrotask(() => this.#send(false));
  }

  /** Like `write`, but text goes out as UTF-8 whatever charset the header names, as that of a `Response` does. */
  writeUtf8(chunk: string | Uint8Array): void {
    const isUtf8 = /;\s*charset=utf-8$|^application\/json$/i.test(this.#head.get("content-type") ?? "");
    this.write(typeof chunk === "string" && !isUtf8 ? Buffer.from(chunk) : chunk);
  }

  /** Gives the reply a `Content-Length`, if all of it is still held and it may have one. */
  declareLength(): void {
    const head = this.#head;
    if (this.#committed || !this.wantsBody || head.localRedirect || [204, 304].includes(head.statusCode)) return;
    const sizes = this.#held.map((chunk) =>
      Buffer.byteLength(typeof chunk === "string" ? this.#encode()(chunk) : chunk),
    );
    head.set("Content-Length", String(sizes.reduce((sum, size) => sum + size, 0)));
  }

  /** Sends what is held, and from then on every write at once. */
  flush(): void {
    this.#unbuffered = true;
    if (this.#hasHeader) this.#send(false);
  }

  /** A promise to wait for before writing more, while the client is behind. */
  backlog(): Promise<void> | undefined {
    return this.#closed ? undefined : this.#sink.backlog();
  }

  /** Why the output so far is no valid response, if it is none. A status or `Location` that was only set is one. */
  fault(): unknown {
    if (this.#hasHeader || this.#fault) return this.#fault;
    const isWhole = !this.#reader?.hasBegun && (this.#head.preset("status") || this.#head.preset("location"));
    return isWhole ? undefined : (this.#reader ?? new HeadReader()).unfinished();
  }

  /** Readies the reply for its end: runs the hooks, and returns what they are still doing. Throws if it can't be sent. */
  prepareEnd(): Promise<unknown> | undefined {
    this.#runHooks();
    if (this.#held.some((chunk) => typeof chunk === "string")) this.#encode();
    const work = this.#hookWork;
    this.#hookWork = undefined;
    return work && Promise.all(work);
  }

  /** Forgets all output to make way for an error page, but for the cookies and their hooks if asked. Only before `committed`. */
  reset(keepCookies: boolean): void {
    this.#head.remove((key) => !keepCookies || key !== "set-cookie");
    this.#head.blankLine = "\r\n";
    for (const [key, [name, values]] of this.#lasting ?? []) {
      // The page's own Vary adds to this one. Its other headers replace these.
      if (key === "vary") for (const value of values) this.#head.add(name, value);
      else if (key !== "set-cookie" || !keepCookies) this.#head.set(name, ...values);
    }
    if (!keepCookies) this.#hooks = this.#hookWork = undefined;
    for (const hook of this.#hooks?.keys() ?? []) this.beforeSend(hook);
    this.#held = [];
    this.#heldSize = 0;
    this.#reader = this.#dechunk = this.#fault = undefined;
    this.#hasHeader = this.#unbuffered = false;
  }

  /** Sends the rest and ends the response. */
  end(): void {
    this.#send(true);
    this.#closed = true;
  }

  /** Drops all that is held and all later writes: the client has left. */
  close(): void {
    this.#closed = true;
  }

  #readHead<Chunk extends string | Buffer>(chunk: Chunk): Chunk {
    if (this.#fault) throw this.#fault;
    this.#reader ??= new HeadReader(this.#head);
    try {
      const rest = this.#reader.read(chunk);
      this.#hasHeader = this.#reader.complete;
      if (this.#hasHeader && this.#reader.isHttp) {
        if (/chunked/i.test(this.#head.get("transfer-encoding") ?? "")) this.#dechunk = dechunker();
        this.#head.remove(isHopByHop);
      }
      return rest;
    } catch (error) {
      // Kept, so that a script which catches it still can't send half a header.
      this.#fault = error;
      throw error;
    }
  }

  /** Text is encoded as it leaves, since the header's charset may still change. An unknown one throws here already. */
  #hold(given: string | Buffer): void {
    let chunk = given;
    if (this.#dechunk) chunk = this.#dechunk(Buffer.from(typeof given === "string" ? this.#encode()(given) : given));
    else if (typeof given === "string") this.#encode();
    this.#held.push(chunk);
    this.#heldSize += chunk.length;
  }

  #encode(): BodyEncoder {
    const type = this.#head.get("content-type") ?? "";
    if (this.#encoder?.type !== type) {
      const warn = (message: string) => this.#sink.log(`tscgi: ${message}\n`);
      this.#encoder = { type, encode: bodyEncoder(type, this.#options.charset, warn) };
    }
    return this.#encoder.encode;
  }

  #runHooks(): void {
    const hooks = this.#hooks;
    if (!hooks) return;
    for (const hook of hooks.keys()) {
      if (!hooks.get(hook)) continue;
      hooks.set(hook, false);
      const work = hook();
      if (!(work instanceof Promise)) continue;
      // A failure is reported where the reply ends.
      work.catch(() => {});
      this.#hookWork = [...(this.#hookWork ?? []), work];
    }
  }

  #send(last: boolean): void {
    if (this.#closed) return;
    if (!this.#committed) this.#runHooks();
    const chunks = this.#held.map((chunk) => (typeof chunk === "string" ? this.#encode()(chunk) : chunk));
    let owed = this.#owed;
    if (!this.#committed && !last) owed = Number(this.#head.get("content-length")) * Number(this.wantsBody);
    if (owed > 0) for (const chunk of chunks) owed -= Buffer.byteLength(chunk);
    if (!this.#committed) {
      const head = this.#options.formatHead?.(this.#head) ?? this.#head.toString();
      chunks.unshift(isAscii(head) ? head : Buffer.from(head, "latin1"));
    }
    this.#committed = true;
    this.#held = [];
    this.#heldSize = 0;
    if ((chunks.length > 0 || last) && !this.#sink.write(joined(chunks), last)) this.#closed = true;
    else this.#owed = owed;
  }
}

/** Text stays a string for as long as it can: each `Buffer` takes time to make. */
function joined(chunks: (string | Buffer)[]): string | Buffer {
  if (chunks.length === 1) return chunks[0] as string | Buffer;
  if (chunks.every((chunk) => typeof chunk === "string")) return chunks.join("");
  return Buffer.concat(chunks.map((chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk)));
}
