import { resolve } from "node:path";
import { UsageError } from "./flags.js";

/** A Unix socket's path, or a TCP address. An IPv6 host keeps its brackets. */
export type Address = { path: string } | { host: string; port: number };

/** Reads `--listen`: `unix:PATH`, `HOST:PORT`, or a port on 127.0.0.1. */
export function parseAddress(text: string): Address {
  if (/^unix:./.test(text)) return { path: resolve(text.slice("unix:".length)) };
  const [, host, port] = /^(?:([\w.-]*|\[[\da-f:.]+\]):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535)
    throw new UsageError(`--listen takes unix:PATH or HOST:PORT, not "${text}".`);
  return { host: host && host !== "localhost" ? host : "127.0.0.1", port: Number(port) };
}
