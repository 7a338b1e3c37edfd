// Copies installed files and the links between them, so that Node finds in the copy what it found before.
import {
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  readlinkSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { makeFolder, writeAtomically } from "../executable.js";
import { isWithin } from "../files.js";
import { ancestors } from "../project.js";

/** In case the folder is in a web root that the build did not recognise. */
const KEEP_OUT = "Require all denied\n";

function isSame(source: Stats, copy: Stats | undefined): boolean {
  return Boolean(copy?.isFile()) && source.size === copy?.size && Math.abs(source.mtimeMs - copy.mtimeMs) < 1;
}

export function writeLink(link: string, to: string): void {
  const target = relative(dirname(link), to);
  if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() && readlinkSync(link) === target) return;
  makeFolder(dirname(link));
  rmSync(link, { recursive: true, force: true });
  symlinkSync(target, link);
}

/** A private `folder` that holds some of the files below another one, each at the same path. */
export class Mirror {
  readonly folder: string;
  /** The folder that `folder` is a copy of. */
  readonly base: string;
  /** By their source. */
  readonly files = new Map<string, Stats>();
  /** The real path to which each link leads. */
  readonly links = new Map<string, string>();

  /** `holders` are the folders that all the files and links lie in. */
  constructor(folder: string, holders: string[]) {
    this.folder = folder;
    this.base = ancestors(holders[0] ?? "/").find((it) => holders.every((holder) => isWithin(it, holder))) as string;
  }

  add(file: string): void {
    this.files.set(file, statSync(file));
  }

  get bytes(): number {
    return [...this.files.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** Where the copy of a file goes. */
  place(file: string): string {
    return join(this.folder, relative(this.base, file));
  }

  /** Copies what has changed, each file in one step: a running host may have an addon open. */
  write(): void {
    if (this.files.size === 0) return;
    writeAtomically({ path: join(this.folder, ".htaccess"), content: KEEP_OUT, mode: 0o644 });
    this.#clearWay();
    for (const [file, stats] of this.files) {
      const copy = this.place(file);
      if (isSame(stats, lstatSync(copy, { throwIfNoEntry: false }))) continue;
      const temporary = `${copy}.${process.pid}.tmp`;
      makeFolder(dirname(copy));
      copyFileSync(file, temporary, constants.COPYFILE_FICLONE);
      chmodSync(temporary, stats.mode & 0o111 ? 0o755 : 0o644);
      utimesSync(temporary, stats.atimeMs / 1000, stats.mtimeMs / 1000);
      renameSync(temporary, copy);
    }
    for (const [path, real] of this.links) writeLink(this.place(path), this.place(real));
  }

  /** Removes the links that an earlier build has where there is now a folder. */
  #clearWay(): void {
    const folders = new Set([...this.files.keys()].flatMap((file) => ancestors(dirname(this.place(file)))));
    for (const folder of [...folders].filter((it) => isWithin(this.folder, it)).sort()) {
      if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) rmSync(folder);
    }
  }
}
