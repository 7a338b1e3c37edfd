// Writes V8's code cache after a request, so that it also holds the functions that V8 compiles only on their first call.
import {
  closeSync,
  existsSync,
  fchmodSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import type { Script } from "node:vm";
import type { Exchange } from "../../exchange/exchange.js";

/** What the loader has found. */
export interface CodeCache {
  script: Script;
  /** Where the cache belongs: `FOLDER/SCRIPT@VERSION`, with the script's path escaped. None if it may have none. */
  file: string | undefined;
  /** Of the cache in use, or 0. */
  size: number;
  /** What is at `path`, if it is this user's and has just this type and mode. */
  ownEntry(path: string, mode: number): object | undefined;
}

/** How often a request adds what it has compiled, since the first may have run little of the script. */
const TOP_UP_SHARE = 1 / 64;

/** Less than this is not worth a write. */
const LEAST_GROWTH = 1.01;

/** Has the cache written once the reply has gone. A request that failed may not have run the script at all. */
export function trainCodeCache(exchange: Exchange, cache: CodeCache): void {
  const { file, size } = cache;
  if (!file) return;
  exchange.defer(() => {
    if (exchange.outcome !== "answered" || (size > 0 && Math.random() >= TOP_UP_SHARE)) return;
    try {
      save(cache, file);
    } catch {
      // A disk that is full or read-only only costs the speed.
    }
  });
}

function save({ script, size, ownEntry }: CodeCache, file: string): void {
  const folder = file.slice(0, file.lastIndexOf("/"));
  if (!existsSync(folder)) mkdirSync(folder, 0o700);
  if (!ownEntry(folder, 0o40700)) return;
  const temporary = `${file}.${process.pid}`;
  const descriptor = openSync(temporary, "wx", 0o600);
  try {
    const data = script.createCachedData();
    if (data.length <= size * LEAST_GROWTH) return;
    // The loader compares the two copies, which shows any damage. So a power cut needs no fsync either.
    writeFileSync(descriptor, Buffer.concat([data, data]));
    fchmodSync(descriptor, 0o600);
    renameSync(temporary, file);
  } finally {
    closeSync(descriptor);
    if (existsSync(temporary)) unlinkSync(temporary);
  }
  sweep(folder, file.slice(folder.length + 1));
}

/** Removes the other caches of the script that `kept` is for, and those of scripts that are gone. */
function sweep(folder: string, kept: string): void {
  const scriptOf = (name: string) => name.slice(0, name.indexOf("@"));
  for (const name of readdirSync(folder)) {
    try {
      const isUseless = scriptOf(name) === scriptOf(kept) || !existsSync(decodeURIComponent(scriptOf(name)));
      if (isUseless && name !== kept) unlinkSync(`${folder}/${name}`);
    } catch {
      // Another request was first.
    }
  }
}
