import type { AddressInfo } from "node:net";
import { Duplex } from "node:stream";
import type { CgiRequest } from "../../request/request.js";

type Done = (error?: Error | null) => void;

/** Takes what the server writes. It returns a promise to wait for while the client is behind. */
type Receiver = (bytes: Buffer) => Promise<void> | undefined;

const familyOf = (address: string | undefined) => address && (address.includes(":") ? "IPv6" : "IPv4");

/**
 * The client's connection as a Node app sees it in `req.socket`. An `http.Server` takes any `Duplex` for one
 * (https://nodejs.org/api/http.html#event-connection). This one also has what apps use of a `net.Socket`.
 */
export class MemorySocket extends Duplex {
  readonly remoteAddress: string | undefined;
  readonly remoteFamily: string | undefined;
  readonly remotePort: number | undefined;
  readonly localAddress: string | undefined;
  readonly localPort: number | undefined;
  /** Frameworks tell HTTPS by this. */
  readonly encrypted: true | undefined;
  bytesRead = 0;
  bytesWritten = 0;
  timeout: number | undefined;
  readonly #receive: Receiver;
  #idle: NodeJS.Timeout | undefined;
  #onRoom: (() => void) | undefined;

  constructor(request: CgiRequest, receive: Receiver) {
    super();
    const { env } = request;
    this.remoteAddress = request.remoteAddress;
    this.remoteFamily = familyOf(this.remoteAddress);
    this.remotePort = (!request.proxy && Number(env.REMOTE_PORT)) || undefined;
    this.localAddress = env.SERVER_ADDR;
    this.localPort = Number(env.SERVER_PORT) || undefined;
    this.encrypted = request.url.protocol === "https" || undefined;
    this.#receive = receive;
  }

  /** Gives the server bytes of the request. Resolves when it has room for more, or has closed. */
  send(bytes: Buffer): Promise<void> {
    return new Promise((resolve) => {
      this.bytesRead += bytes.length;
      this.#idle?.refresh();
      this.#onRoom = resolve;
      if (this.destroyed || this.push(bytes)) resolve();
    });
  }

  address(): Partial<AddressInfo> {
    return { address: this.localAddress, family: familyOf(this.localAddress), port: this.localPort };
  }

  setTimeout(milliseconds: number, listener?: () => void): this {
    clearTimeout(this.#idle);
    this.timeout = milliseconds;
    this.#idle = milliseconds > 0 && !this.destroyed ? setTimeout(() => this.emit("timeout"), milliseconds) : undefined;
    if (listener) this[milliseconds > 0 ? "once" : "off"]("timeout", listener);
    return this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  // The real connection is the web server's to tune.
  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }

  override _read(): void {
    this.#onRoom?.();
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Done): void {
    this.bytesWritten += chunk.length;
    this.#idle?.refresh();
    const backlog = this.#receive(chunk);
    if (backlog) void backlog.then(() => done());
    else done();
  }

  override _destroy(error: Error | null, done: Done): void {
    clearTimeout(this.#idle);
    this.#onRoom?.();
    done(error);
  }
}
