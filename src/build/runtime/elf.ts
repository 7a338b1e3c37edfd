// What a Linux executable needs of a machine, as its ELF headers say (System V ABI, chapters 4 and 5).
import { closeSync, openSync, readSync } from "node:fs";

const MAGIC = "\x7fELF\x02\x01";
const PROCESSORS: Record<number, string> = { 62: "x64", 183: "arm64" };
const [PT_LOAD, PT_DYNAMIC] = [1, 2];
const [DT_NEEDED, DT_STRTAB] = [1, 5];

export interface Needs {
  /** Such as `linux-x64`, or `linux-x64-musl`. */
  platform: string;
  /** The shared libraries that it is linked to. */
  libraries: string[];
}

/** The platform of this machine, as `--platform` spells it. */
export const OWN_PLATFORM = `${process.platform}-${process.arch}`;

function platformIn(header: Buffer): string | undefined {
  const isElf = header.length >= 20 && header.toString("latin1", 0, MAGIC.length) === MAGIC;
  return isElf ? `linux-${PROCESSORS[header.readUInt16LE(18)] ?? "other"}` : undefined;
}

/** The platform of an executable that is for another machine. Never start one: the C library would give it to `sh` as a script. */
export function foreignPlatformOf(file: string): string | undefined {
  const [header, descriptor] = [Buffer.alloc(20), openSync(file, "r")];
  readSync(descriptor, header);
  closeSync(descriptor);
  const platform = platformIn(header);
  return platform === OWN_PLATFORM ? undefined : platform;
}

/** Nothing, unless `bytes` are a whole, 64-bit, little-endian ELF file. */
export function needsOf(bytes: Buffer): Needs | undefined {
  const platform = platformIn(bytes);
  if (!platform) return undefined;
  try {
    const libraries = librariesOf(bytes);
    const libc = libraries.some((name) => name.startsWith("libc.musl")) ? "-musl" : "";
    return { platform: platform + libc, libraries };
  } catch {
    return undefined;
  }
}

function librariesOf(bytes: Buffer): string[] {
  const word = (at: number) => Number(bytes.readBigUInt64LE(at));
  const segments = Array.from({ length: bytes.readUInt16LE(56) }, (_, index) => {
    const at = word(32) + index * bytes.readUInt16LE(54);
    return { type: bytes.readUInt32LE(at), offset: word(at + 8), address: word(at + 16), size: word(at + 32) };
  });
  if (segments.some(({ offset, size }) => offset + size > bytes.length)) throw new RangeError("It is cut short.");
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  if (!dynamic) return [];
  const entries = Array.from({ length: dynamic.size / 16 }, (_, index) => dynamic.offset + index * 16);
  const values = (tag: number) => entries.filter((at) => word(at) === tag).map((at) => word(at + 8));
  const [names = 0] = values(DT_STRTAB);
  const holder = segments.findLast(({ type, address }) => type === PT_LOAD && address <= names);
  return values(DT_NEEDED).map((name) => {
    const at = names + name + (holder ? holder.offset - holder.address : 0);
    return bytes.toString("latin1", at, bytes.indexOf(0, at));
  });
}
