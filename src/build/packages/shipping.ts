// Copies the packages that are not bundled. They keep their layout, links too, so Node finds each what it found before.
import { createHash } from "node:crypto";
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
import { makeFolder, removeFile, writeAtomically } from "../executable.js";
import { filesBelow, isPrivateName, isWithin, namesIn } from "../files.js";
import { ancestors } from "../project.js";
import type { BuildRecord } from "../record.js";
import type { Installed } from "./installed.js";

/** What compiling an addon leaves behind, and source maps. A package's own packages are listed apart. */
const NOT_NEEDED = /^(?:node_modules|obj\.target|\.deps)$|\.(?:[oa]|c|cc|cpp|h|hpp|[cm]?[jt]s\.map)$/;

/** In case the folder is in a web root that the build did not recognise. */
const KEEP_OUT = "Require all denied\n";

function isSame(source: Stats, copy: Stats | undefined): boolean {
  return Boolean(copy?.isFile()) && source.size === copy?.size && Math.abs(source.mtimeMs - copy.mtimeMs) < 1;
}

/** The packages of one build, and their place in it. */
export class Shipment {
  readonly folder: string;
  /** The folder of the sources that `folder` is a copy of. */
  readonly #base: string;
  readonly #files = new Map<string, Stats>();
  readonly #links: Installed[];

  constructor(packages: Installed[], folder: string) {
    this.folder = folder;
    const holders = packages
      .flatMap(({ path, folder }) => [path, folder])
      .map((it) => it.split("/node_modules/")[0] || "/");
    this.#base = ancestors(holders[0] ?? "/").find((it) => holders.every((holder) => isWithin(it, holder))) as string;
    this.#links = [
      ...new Map(packages.filter(({ path, folder }) => path !== folder).map((it) => [it.path, it])).values(),
    ];
    for (const folder of new Set(packages.map((it) => it.folder))) {
      const isNeeded = (name: string) => !NOT_NEEDED.test(name) && !isPrivateName(name);
      for (const path of filesBelow(folder, isNeeded))
        this.#files.set(join(folder, path), statSync(join(folder, path)));
    }
  }

  get bytes(): number {
    return [...this.#files.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** Changes when a file does. */
  get version(): string {
    const hash = createHash("sha256");
    for (const [file, { size, mtimeMs }] of this.#files) hash.update(`${file} ${size} ${mtimeMs}\n`);
    return hash.digest("hex");
  }

  /** Where the copy of an installed file goes. */
  place(file: string): string {
    return join(this.folder, relative(this.#base, file));
  }

  /** What a bundle in `from` that needs `packages` records of them. */
  record(packages: Installed[], from: string): BuildRecord["shipped"] {
    const paths = new Set(packages.flatMap(({ path, folder }) => [path, folder]).map((it) => relative(this.#base, it)));
    return paths.size > 0 ? { folder: relative(from, this.folder), paths: [...paths] } : undefined;
  }

  /** Copies what has changed, each file in one step: a running host may have an addon open. */
  write(): void {
    if (this.#files.size === 0) return;
    writeAtomically({ path: join(this.folder, ".htaccess"), content: KEEP_OUT, mode: 0o644 });
    this.#clearWay();
    for (const [file, stats] of this.#files) {
      const copy = this.place(file);
      if (isSame(stats, lstatSync(copy, { throwIfNoEntry: false }))) continue;
      const temporary = `${copy}.${process.pid}.tmp`;
      makeFolder(dirname(copy));
      copyFileSync(file, temporary, constants.COPYFILE_FICLONE);
      chmodSync(temporary, stats.mode & 0o111 ? 0o755 : 0o644);
      utimesSync(temporary, stats.atimeMs / 1000, stats.mtimeMs / 1000);
      renameSync(temporary, copy);
    }
    for (const { path, folder } of this.#links) {
      const [link, target] = [this.place(path), relative(dirname(path), folder)];
      if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() && readlinkSync(link) === target) continue;
      makeFolder(dirname(link));
      rmSync(link, { recursive: true, force: true });
      symlinkSync(target, link);
    }
  }

  /** Removes the links that an earlier build has where there is now a folder. */
  #clearWay(): void {
    const folders = new Set([...this.#files.keys()].flatMap((file) => ancestors(dirname(this.place(file)))));
    for (const folder of [...folders].filter((it) => isWithin(this.folder, it)).sort()) {
      if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) rmSync(folder);
    }
  }

  /** Removes all but this build's files, and the packages at `stillNeeded`, which earlier builds' scripts use. */
  prune(current: string[], stillNeeded: () => string[]): void {
    if (namesIn(this.folder).length === 0) return;
    const keep = new Set([...this.#files.keys(), ...this.#links.map(({ path }) => path)].map((it) => this.place(it)));
    const packages = new Set(
      stillNeeded()
        .filter((path) => !current.includes(path))
        .map((path) => join(this.folder, path)),
    );
    if (keep.size + packages.size > 0) keep.add(join(this.folder, ".htaccess"));
    const sweep = (folder: string, kept: boolean) => {
      for (const path of namesIn(folder).map((name) => join(folder, name))) {
        const isKept = packages.has(path) || (kept && !path.endsWith("/node_modules"));
        if (lstatSync(path).isDirectory()) sweep(path, isKept);
        else if (!isKept && !keep.has(path)) removeFile(path, dirname(dirname(this.folder)));
      }
    };
    sweep(this.folder, false);
  }
}
