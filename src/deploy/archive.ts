// Tar archives for the host. They are written here, since the tar of a Mac adds files of its own, and no tar can refer to
// a file that only the host has.
import { Header, type HeaderData, Pax } from "tar";

const BLOCK = 512;

/** A file, a symbolic link, a hard link to a file that the host has, or else a folder. */
export type Entry =
  | { path: string; content: Buffer | string; mode?: number }
  | { path: string; linkTo: string }
  | { path: string; sameAs: string; mode: number }
  | { path: string };

function describe(entry: Entry): HeaderData {
  if ("content" in entry) return { type: "File", mode: entry.mode ?? 0o644, size: Buffer.byteLength(entry.content) };
  if ("linkTo" in entry) return { type: "SymbolicLink", mode: 0o777, linkpath: entry.linkTo };
  if ("sameAs" in entry) return { type: "Link", mode: entry.mode, linkpath: entry.sameAs };
  return { type: "Directory", mode: 0o755 };
}

export function archive(entries: Entry[]): Buffer {
  const parts = entries.flatMap((entry) => {
    const data = { path: entry.path, size: 0, uid: 0, gid: 0, mtime: new Date(0), ...describe(entry) };
    const block = Buffer.alloc(BLOCK);
    const longNames = new Header(data).encode(block) ? [new Pax(data).encode()] : [];
    const content = "content" in entry ? entry.content : "";
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    return [...longNames, block, bytes, Buffer.alloc(-bytes.length & (BLOCK - 1))];
  });
  return Buffer.concat([...parts, Buffer.alloc(2 * BLOCK)]);
}
