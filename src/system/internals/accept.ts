// Depends on `onconnection` and the `handle` option in https://github.com/nodejs/node/blob/main/lib/net.js.
import { type OnReadOpts, type Server, Socket, type SocketConstructorOpts } from "node:net";

/** What libuv has of an accepted connection, before Node makes a `Socket` of it. Its descriptor does not block. */
export interface RawConnection {
  readonly fd: number;
  close(): void;
}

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

/** A `Socket` that takes over a raw connection. */
export function socketOf(handle: RawConnection, onread: OnReadOpts): Socket {
  return new Socket({ handle, allowHalfOpen: true, readable: true, writable: true, onread } as SocketConstructorOpts);
}
