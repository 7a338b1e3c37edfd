// The limits that a server, such as Apache with `RLimitMEM`, has put on a host. They are known only on Linux.
import { readFileSync } from "node:fs";

const MIB = 1024 * 1024;

/** What a host must have left of its address space to take a request: room for Node's threads, and for the script. */
const ADDRESS_SPACE_MARGIN = 128 * MIB;

/**
 * How to start Node under a limit on address space. Otherwise it reserves 10 GiB for each WebAssembly memory, and
 * `fetch()` needs one. The variable keeps the C library from reserving 64 MiB for each thread.
 */
export const SMALL_ADDRESS_SPACE = { flag: "--disable-wasm-trap-handler", variable: "MALLOC_ARENA_MAX" };

function numberIn(file: string, pattern: RegExp): number | undefined {
  try {
    const digits = pattern.exec(readFileSync(file, "latin1"))?.[1];
    return digits === undefined ? undefined : Number(digits);
  } catch {
    return undefined;
  }
}

const known = new Map<string, number>();

/** This process's soft limit, in seconds or bytes. `Infinity` if there is none. */
export function limitOn(resource: "cpu time" | "address space"): number {
  const limit =
    known.get(resource) ??
    numberIn("/proc/self/limits", new RegExp(`^Max ${resource} +(\\d+)`, "m")) ??
    Number.POSITIVE_INFINITY;
  known.set(resource, limit);
  return limit;
}

/** Says so if this process is near its limit on address space, at which Node would crash with all its requests. */
export function lackOfAddressSpace(): string | undefined {
  const limit = limitOn("address space");
  if (limit === Number.POSITIVE_INFINITY) return undefined;
  const size = (numberIn("/proc/self/status", /^VmSize:\s*(\d+)/m) ?? 0) * 1024;
  if (size + ADDRESS_SPACE_MARGIN <= limit) return undefined;
  const [used, most] = [size, limit].map((bytes) => Math.round(bytes / MIB));
  return `it has reserved ${used} MiB of memory, too near the server's limit of ${most} (RLimitMEM, ulimit -v).`;
}
