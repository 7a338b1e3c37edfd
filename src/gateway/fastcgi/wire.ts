import { readSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { encodeBriefly, type FastCgiRecord, keepable } from "../../codec/fastcgi.js";
import { drained } from "../../system/drained.js";
import { type RawConnection, socketOf, whenReadable } from "../../system/internals/accept.js";

export interface WireListener {
  /** The listener may keep `chunk`. */
  onData(chunk: Buffer): void;
  /** A raw connection has been read once. The listener hears of anything later only after `watch`. */
  onFirstRead(): void;
  /** The other end will send no more. */
  onEnd(): void;
  onClose(): void;
}

/** All connections read into this, and copy out what they got. */
const inbox = Buffer.allocUnsafeSlow(64 * 1024);

function received(size: number): Buffer {
  const chunk = Buffer.allocUnsafe(size);
  inbox.copy(chunk, 0, 0, size);
  return chunk;
}

/**
 * An accepted connection. Making and destroying a `Socket` takes longer than a small script does, and most connections
 * need none: the request comes in one piece, and the reply fits in one write. Only the others get one.
 */
export class Wire {
  /** Whether it is closed in both directions. */
  closed = false;
  readonly #handle: RawConnection | undefined;
  readonly #fd: number | undefined;
  #listener: WireListener | undefined;
  #socket: Socket | undefined;

  /** A plain `Socket` must allow half-open connections. */
  constructor(connection: RawConnection | Socket) {
    if (connection instanceof Socket) this.#use(connection);
    else [this.#handle, this.#fd] = [connection, connection.fd];
  }

  get remoteAddress(): string | undefined {
    return this.watch().remoteAddress;
  }

  get writable(): boolean {
    return !this.closed && (this.#socket?.writable ?? true);
  }

  /** Whether the system has taken all that was written. */
  get flushed(): boolean {
    return !this.#socket?.writableLength;
  }

  start(listener: WireListener): void {
    this.#listener = listener;
    if (this.#socket) {
      this.#socket.on("data", (chunk) => this.#listener?.onData(chunk)).resume();
      return;
    }
    // A server connects and then writes, and the system often wakes this process in between. A read that finds nothing
    // throws, which costs far more than asking first.
    whenReadable(this.#handle as RawConnection, () => {
      let size = 0;
      try {
        size = readSync(this.#fd as number, inbox, 0, inbox.length, null);
      } catch {
        // Nothing yet, or a failure that the socket will meet too.
      }
      if (size > 0) listener.onData(received(size));
      listener.onFirstRead();
    });
  }

  /** Only while it is not closed. */
  watch(): Socket {
    if (this.#socket) return this.#socket;
    const callback = (size: number) => {
      this.#listener?.onData(received(size));
      return true;
    };
    return this.#use(socketOf(this.#handle as RawConnection, { buffer: inbox, callback }));
  }

  #use(socket: Socket): Socket {
    this.#socket = socket;
    return socket
      .setNoDelay()
      .on("end", () => this.#listener?.onEnd())
      .on("error", () => {})
      .on("close", () => this.destroy());
  }

  /** Returns false if the other end has gone. */
  write(id: number, records: FastCgiRecord[]): boolean {
    if (!this.writable) return false;
    const bytes = encodeBriefly(id, records);
    let sent = 0;
    try {
      if (this.flushed && this.#fd !== undefined) sent = writeSync(this.#fd, bytes);
    } catch {
      // No room, or a failure that the socket will meet too.
    }
    if (sent < bytes.length) this.watch().write(keepable(bytes.subarray(sent)));
    return !this.#socket?.errored;
  }

  /** After `onEnd`: finds out if the other end has closed both directions. A Unix socket then refuses even no bytes. */
  probe(): void {
    if (this.writable) this.watch().write(Buffer.alloc(0));
  }

  /** A promise to wait for while the other end is behind. */
  backlog(): Promise<void> | undefined {
    return this.#socket && drained(this.#socket);
  }

  /** Closes this direction once all is sent. */
  end(): void {
    if (this.writable) this.watch().end();
  }

  destroy(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.#socket) this.#socket.destroy();
    else this.#handle?.close();
    const listener = this.#listener;
    // A handle outlives several collections, and must not keep its requests alive with it.
    this.#listener = undefined;
    listener?.onClose();
  }
}
