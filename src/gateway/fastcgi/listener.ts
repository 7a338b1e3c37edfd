import { lookup } from "node:dns/promises";
import { chmodSync, fstatSync, lstatSync, unlinkSync } from "node:fs";
import { type BoundSocket, bindOnly } from "../../system/internals/bind.js";
import { isLive, MAX_SOCKET_PATH } from "../../system/sockets.js";
import { parseAddress } from "../../terminal/address.js";
import { UsageError } from "../../terminal/flags.js";

/** A bound socket that the supervisor holds and never accepts from, so that it outlives any worker. */
export interface Listener {
  fd: number;
  /** For the log. */
  name: string;
  close(): void;
}

function bind(name: string, address: string, port: number, family: number): BoundSocket {
  const result = bindOnly(address, port, family);
  if (typeof result !== "string") return result;
  const reasons: Record<string, string> = {
    EADDRINUSE: "it is already in use",
    EACCES: "its folder is missing, or this user may not",
    EADDRNOTAVAIL: "it is no address of this machine",
  };
  throw new Error(`Cannot listen on ${name}: ${reasons[result] ?? "the system refuses"} (${result}).`);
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
