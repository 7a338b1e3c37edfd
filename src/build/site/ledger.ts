import { createHash } from "node:crypto";
import { existsSync, lstatSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { removeFile, writeAtomically } from "../executable.js";
import { isWithin } from "../files.js";
import type { Site } from "./site.js";

export interface Copy {
  from: string;
  to: string;
  mode: number;
  /** Whether a script depends on it, as on a template. */
  included: boolean;
  /** Whether it guards the scripts. It then stays for as long as its source does, whichever scripts are built. */
  isGuard?: boolean;
}

function digest(file: string): string {
  return statSync(file, { throwIfNoEntry: false })?.isFile()
    ? createHash("sha256").update(readFileSync(file)).digest("base64url")
    : "";
}

/**
 * The files that this project's builds have copied, with a digest of each. A build replaces or removes only a file
 * that is listed and has not changed since, so it harms neither another's file nor a database that a script has filled.
 */
export class Ledger {
  readonly #folder: string;
  readonly #root: string;
  readonly #file: string;
  readonly #digests = new Map<string, string>();
  /** The source of each guard, from the project. In the file it follows the digest. */
  readonly #sources = new Map<string, string>();

  constructor(site: Site) {
    this.#folder = site.folder;
    this.#root = site.root;
    this.#file = join(site.folder, `.tscgi-copies-${site.owner(site.folder)}.json`);
    try {
      for (const [path, entry] of Object.entries<string>(JSON.parse(readFileSync(this.#file, "utf8")))) {
        const [file, [digest = "", ...source]] = [resolve(site.folder, path), entry.split(" ")];
        if (isWithin(site.folder, file)) this.#digests.set(file, digest);
        if (source.length > 0) this.#sources.set(file, source.join(" "));
      }
    } catch {
      // Without a list, nothing counts as the build's own.
    }
  }

  has(file: string): boolean {
    return this.#digests.has(file);
  }

  hasFilesIn(folder: string): boolean {
    return [...this.#digests.keys()].some((file) => isWithin(folder, file));
  }

  /** What is in the way of copying `from` to `to`: another's file, or a copy that has been changed. */
  obstacle(from: string, to: string): "foreign" | "changed" | undefined {
    if (!lstatSync(to, { throwIfNoEntry: false })) return undefined;
    const found = digest(to);
    if (found === this.#digests.get(to) || found === digest(from)) return undefined;
    return this.#digests.has(to) ? "changed" : "foreign";
  }

  /** Copies a file that has no `obstacle`. An equal one that somebody else put there stays theirs. */
  copy({ from, to, mode, isGuard }: Copy): void {
    const [wanted, stats] = [digest(from), statSync(to, { throwIfNoEntry: false })];
    if (stats && !this.#digests.has(to)) return;
    if (digest(to) !== wanted || ((stats?.mode ?? 0) & 0o777) !== mode)
      writeAtomically({ path: to, content: readFileSync(from), mode });
    // The time is what `tscgi doctor` goes by.
    else if (stats && stats.mtimeMs < statSync(from).mtimeMs) utimesSync(to, new Date(), new Date());
    this.#digests.set(to, wanted);
    if (isGuard) this.#sources.set(to, relative(this.#root, from));
  }

  /** Removes the unchanged copies other than `wanted`, and returns them. */
  removeAllBut(wanted: Set<string>): string[] {
    const stillGuards = (file: string) =>
      this.#sources.has(file) && existsSync(resolve(this.#root, this.#sources.get(file) as string));
    const unwanted = [...this.#digests].filter(([file]) => !wanted.has(file) && !stillGuards(file));
    const removed = unwanted
      .filter(([file, copied]) => existsSync(file) && digest(file) === copied)
      .map(([file]) => file);
    for (const [file] of unwanted) this.#digests.delete(file);
    for (const file of removed) removeFile(file, this.#folder);
    return removed;
  }

  save(): void {
    const entries = [...this.#digests].map(([file, digest]) => [
      relative(this.#folder, file),
      this.#sources.has(file) ? `${digest} ${this.#sources.get(file)}` : digest,
    ]);
    if (entries.length > 0)
      writeAtomically({ path: this.#file, content: JSON.stringify(Object.fromEntries(entries)), mode: 0o644 });
    else if (existsSync(this.#file)) rmSync(this.#file);
  }
}
