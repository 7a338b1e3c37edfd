import { lstatSync, mkdtempSync, readdirSync, readlinkSync, rmdirSync, rmSync, unlinkSync, writeSync } from "node:fs";
import type { Env } from "../http/variables.js";

const SWEEP_INTERVAL_MS = 1000;

/** After this long a folder is an orphan whatever its process id says, since ids are reused. */
const MAX_AGE_MS = 24 * 60 * 60 * 1000;

let live: Set<string> | undefined;
let sweptAt = 0;
let namespace: string | undefined;

/** The system's temporary folder, as this request's variables name it. */
export function tempRoot(env: Env): string {
  return env.TMPDIR || env.TMP || env.TEMP || "/tmp";
}

/** A process id only means something within its namespace, and containers can share a temporary folder. */
function pidNamespace(): string {
  try {
    namespace ??= readlinkSync("/proc/self/ns/pid").slice("pid:[".length, -1);
  } catch {
    namespace = "0";
  }
  return namespace;
}

/** Makes a private (0700) folder in `parent`, named after this process so that an orphan can be told from it. */
export function makeTempFolder(parent: string): string {
  if (Date.now() - sweptAt >= SWEEP_INTERVAL_MS) sweep(parent);
  const folder = mkdtempSync(`${parent}/tscgi-${pidNamespace()}-${process.pid}-`);
  if (!live) {
    const folders = new Set<string>();
    live = folders;
    process.once("exit", () => folders.forEach(removeTempFolder));
  }
  live.add(folder);
  return folder;
}

/** Removes a folder that `makeTempFolder` made, unless that is done. */
export function removeTempFolder(folder: string): void {
  if (live?.delete(folder)) removeFolder(folder);
}

/** Never throws: what stays is swept later. */
function removeFolder(folder: string): void {
  try {
    // rmSync loads a module, which a flat folder can do without.
    for (const name of readdirSync(folder)) unlinkSync(`${folder}/${name}`);
    rmdirSync(folder);
  } catch {
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {}
  }
}

/** Removes this user's folders whose process was killed before it could. */
function sweep(parent: string): void {
  sweptAt = Date.now();
  let names: string[] = [];
  try {
    names = readdirSync(parent);
  } catch {
    // A folder may be writable and not listable.
  }
  for (const name of names) {
    const owner = name.startsWith("tscgi-") ? /^tscgi-(\d+)-(\d+)-\w{6}$/.exec(name) : null;
    const stats = owner && lstatSync(`${parent}/${name}`, { throwIfNoEntry: false });
    if (!owner || !stats?.isDirectory() || stats.uid !== process.geteuid?.()) continue;
    const dead = owner[1] === pidNamespace() && !isRunning(Number(owner[2]));
    if (dead || sweptAt - stats.mtimeMs > MAX_AGE_MS) removeFolder(`${parent}/${name}`);
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** Writes all of `chunk`. A nearly full disk takes a part of it before it refuses. */
export function writeFully(file: number, chunk: Uint8Array): void {
  for (let at = 0; at < chunk.length; ) at += writeSync(file, chunk, at);
}

/** Says which folder could not take a request's data, and what to do. */
export function storageError(folder: string, cause: unknown): Error {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new Error(
    `Cannot store the request's data in ${folder} (${reason}). Free some space, let the server's user write there, or name another folder with TMPDIR or the uploadDir setting.`,
  );
}
