import type { Env } from "../http/variables.js";
import { warn } from "../http/warn.js";
import { addressBits, rangeBits } from "./addresses.js";
import type { Settings } from "./settings.js";

/** What a proxy says of the request that it received, in the terms of RFC 7239. */
export interface Hop {
  /** The client's address. There is none if the proxy hides it. */
  for?: string | undefined;
  proto?: string | undefined;
  host?: string | undefined;
}

/**
 * The request as it reached the first proxy in `trustProxy`, if it came through one. Each proxy adds its peer on
 * the right, so the rightmost address that is not trusted is the client's, and all to its left is the client's word.
 */
export function forwardedHop(env: Env, { trustProxy = "", proxyHeaders }: Readonly<Settings>): Hop | undefined {
  const ranges = trustProxy.split(",").map(rangeBits);
  const isTrusted = (address = "") => {
    const bits = addressBits(address);
    return ranges.some((range) => range !== undefined && bits?.startsWith(range));
  };
  if (!isTrusted(env.REMOTE_ADDR)) return undefined;
  let found: Hop | undefined;
  for (const hop of hopsOf(env, proxyHeaders)) {
    const node = hop.for ?? found?.for ?? env.REMOTE_ADDR ?? "";
    const address = node.replace(/^(?:\[(.*)\]|([\d.]+))(?::[\w.-]+)?$/, "$1$2");
    found = { ...found, ...hop, for: addressBits(address) && address };
    if (!hop.for || !isTrusted(address)) break;
  }
  return found;
}

/** A proxy writes one family of headers, and passes on the other as the client made it up. Most write `X-Forwarded-*`. */
function hopsOf(env: Env, family: Settings["proxyHeaders"]): Hop[] {
  const hasClassic = env.HTTP_X_FORWARDED_FOR || env.HTTP_X_FORWARDED_PROTO || env.HTTP_X_FORWARDED_HOST;
  if (hasClassic && family !== "forwarded") return classicHops(env);
  if (!env.HTTP_FORWARDED || family === "x-forwarded") return [];
  if (!family) {
    warn(
      'This request relies on Forwarded, which a client can overrule with X-Forwarded-For. Set proxyHeaders to the headers that your proxy writes: "forwarded" or "x-forwarded".',
    );
  }
  return standardHops(env.HTTP_FORWARDED);
}

/** From `X-Forwarded-*`, the nearest first. Only the last host is sure to be a proxy's: not all of them add one. */
function classicHops(env: Env): Hop[] {
  const list = (name: string) => (env[`HTTP_X_FORWARDED_${name}`] ?? "").split(",").reverse();
  const [protocols, host] = [list("PROTO"), list("HOST")[0]?.trim()];
  return list("FOR").map((node, at) => ({
    for: node.trim() || undefined,
    proto: (protocols[at] ?? protocols.at(-1))?.trim(),
    host,
  }));
}

/** From `Forwarded`, the nearest first. It is read from the right, so that a client's open quote swallows nothing. */
function standardHops(header: string): Hop[] {
  const hops: Hop[] = [];
  for (let at = header.length - 1, end = header.length, quoted = false; end > 0; at--) {
    if (header[at] === '"' && header[at - 1] !== "\\") quoted = !quoted;
    if (at >= 0 && (quoted || header[at] !== ",")) continue;
    const pairs = header.slice(at + 1, end).matchAll(/\b(\w+)=(?:"((?:\\.|[^"\\])*)"|([^;\s]*))/g);
    hops.push(Object.fromEntries([...pairs].map((pair) => [pair[1]?.toLowerCase(), pair[2] ?? pair[3]])));
    end = at;
  }
  return hops;
}
