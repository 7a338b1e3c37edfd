import { lookup } from "node:dns/promises";
import { chmodSync, fstatSync, lstatSync, unlinkSync } from "node:fs";
import net from "node:net";
import { getSystemErrorName } from "node:util";
import { parseAddress } from "../../terminal/address.js";
import { UsageError } from "../../terminal/flags.js";

/** The longest path that a Unix socket can have on Linux. A longer one would silently be cut. */
export const MAX_SOCKET_PATH = 107;

/** A bound socket that the supervisor holds and never accepts from, so that it outlives any worker. */
export interface Listener {
  fd: number;
  /** For the log. */
  name: string;
  close(): void;
}

interface Handle {
  fd: number;
  getsockname?(out: { port?: number }): number;
  close(): void;
}

/** `node:cluster` binds this way too. It is no use itself, as it closes the socket when its last worker dies. */
function bind(name: string, address: string, port: number, family: number): Handle & { port?: number } {
  const { _createServerHandle } = net as unknown as { _createServerHandle(...args: unknown[]): Handle | number };
  const handle = _createServerHandle(address, port, family);
  const bound: { port?: number } = {};
  // libuv keeps "address in use" to itself until it is asked for the address.
  const status = typeof handle === "number" ? handle : (handle.getsockname?.(bound) ?? 0);
  if (typeof handle !== "number" && status === 0) return Object.assign(handle, { port: bound.port });
  const code = getSystemErrorName(status);
  const reasons: Record<string, string> = {
    EADDRINUSE: "it is already in use",
    EACCES: "its folder is missing, or this user may not",
    EADDRNOTAVAIL: "it is no address of this machine",
  };
  throw new Error(`Cannot listen on ${name}: ${reasons[code] ?? "the system refuses"} (${code}).`);
}

/** Whether something accepts connections at a Unix socket. */
export function isLive(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on("error", (error: NodeJS.ErrnoException) => resolve(error.code === "EAGAIN"));
  });
}

async function listenOnPath(path: string, mode: number): Promise<Listener> {
  const name = `unix:${path}`;
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH)
    throw new Error(`Cannot listen on ${name}: the path is over ${MAX_SOCKET_PATH} bytes.`);
  // What a killed host left. Anything else at the path stays.
  if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() && !(await isLive(path))) unlinkSync(path);
  const handle = bind(name, path, -1, -1);
  chmodSync(path, mode);
  return { fd: handle.fd, name, close: () => handle.close() };
}

/** The socket that `--listen` names, or else the one that systemd, mod_fcgid or spawn-fcgi passed. */
export async function openListener(address: string | undefined, socketMode: number): Promise<Listener> {
  if (address === undefined) {
    const fd = process.env.LISTEN_PID === String(process.pid) && Number(process.env.LISTEN_FDS) > 0 ? 3 : 0;
    if (fstatSync(fd).isSocket()) return { fd, name: "an inherited socket", close() {} };
    throw new UsageError("No socket was inherited. Say where to listen: --listen unix:PATH or --listen HOST:PORT");
  }
  const parsed = parseAddress(address);
  if ("path" in parsed) return listenOnPath(parsed.path, socketMode);
  const found = await lookup(parsed.host.replace(/^\[|\]$/g, ""));
  const handle = bind(address, found.address, parsed.port, found.family);
  const name = `${found.family === 6 ? `[${found.address}]` : found.address}:${handle.port}`;
  return { fd: handle.fd, name, close: () => handle.close() };
}
