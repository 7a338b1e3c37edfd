// Depends on `onconnection`, `useUserBuffer` and the `handle` option in https://github.com/nodejs/node/blob/main/lib/net.js.
import { type OnReadOpts, type Server, Socket, type SocketConstructorOpts } from "node:net";

/** What libuv has of an accepted connection, before Node makes a `Socket` of it. Its descriptor does not block. */
export interface RawConnection {
  readonly fd: number;
  close(): void;
  onread?(): void;
  useUserBuffer?(buffer: Uint8Array): void;
  readStart?(): number;
  readStop?(): void;
}

const NO_ROOM = new Uint8Array(0);

interface Listening {
  onconnection?(error: number, connection?: RawConnection): void;
}

/**
 * Gives `accept` the connections of a listening server with no `Socket` around them. Where Node's inside is not as
 * expected, they go to the server's "connection" event as usual.
 */
export function acceptRaw(server: Server, accept: (connection: RawConnection) => void): void {
  const listening = (server as { _handle?: Listening })._handle;
  const usual = listening?.onconnection;
  if (!listening || typeof usual !== "function") return;
  listening.onconnection = (error, connection) => {
    if (connection && connection.fd >= 0) accept(connection);
    else usual.call(listening, error, connection);
  };
}

/**
 * Calls back once, when a raw connection has something to read or has ended. Given an empty buffer, libuv reports that
 * and reads nothing. Where Node's inside is not as expected, it calls back at once.
 */
export function whenReadable(handle: RawConnection, callback: () => void): void {
  handle.useUserBuffer?.(NO_ROOM);
  handle.onread = () => {
    handle.readStop?.();
    callback();
  };
  if (!handle.useUserBuffer || handle.readStart?.() !== 0) callback();
}

/** A `Socket` that takes over a raw connection. */
export function socketOf(handle: RawConnection, onread: OnReadOpts): Socket {
  handle.readStop?.();
  return new Socket({ handle, allowHalfOpen: true, readable: true, writable: true, onread } as SocketConstructorOpts);
}
