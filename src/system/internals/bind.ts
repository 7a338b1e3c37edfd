// Depends on `createServerHandle` in https://github.com/nodejs/node/blob/main/lib/net.js, as node:cluster does.
import net from "node:net";
import { getSystemErrorName } from "node:util";

interface Handle {
  fd: number;
  getsockname?(out: { port?: number }): number;
  close(): void;
}

/** A socket that is bound, and from which this process accepts nothing. */
export interface BoundSocket {
  fd: number;
  port: number | undefined;
  close(): void;
}

/**
 * Binds a socket for other processes to accept from, which no documented call can: a `Server` accepts by itself, and
 * node:cluster closes its socket when the last worker dies. For a Unix socket, `port` and `family` are -1.
 * A failure is returned as its code, such as `EADDRINUSE`.
 */
export function bindOnly(address: string, port: number, family: number): BoundSocket | string {
  const { _createServerHandle } = net as { _createServerHandle?(...args: unknown[]): Handle | number };
  const handle = _createServerHandle?.(address, port, family);
  if (typeof handle === "number") return getSystemErrorName(handle);
  if (typeof handle?.fd !== "number") {
    throw new Error(
      `Node ${process.version} can't bind a socket for the workers. Leave out --listen, and let systemd or spawn-fcgi pass one.`,
    );
  }
  const bound: { port?: number } = {};
  // libuv keeps "address in use" to itself until it is asked for the address.
  const status = handle.getsockname?.(bound) ?? 0;
  return status === 0 ? { fd: handle.fd, port: bound.port, close: () => handle.close() } : getSystemErrorName(status);
}
