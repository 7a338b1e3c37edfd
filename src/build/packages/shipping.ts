// Copies the packages that are not bundled. They keep their layout, links too, so Node finds each what it found before.
import { createHash } from "node:crypto";
import {
  chmodSync,
  constants,
  copyFileSync,
  existsSync,
  lstatSync,
  readlinkSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { makeFolder, removeFile, writeAtomically } from "../executable.js";
import { isWithin, namesIn } from "../files.js";
import type { Plan } from "../plan/plan.js";
import { ancestors } from "../project.js";
import type { BuildRecord } from "../record.js";
import { envFilesOf } from "../site/copies.js";
import type { Site } from "../site/site.js";
import { contentsOf } from "./contents.js";
import type { Installed } from "./installed.js";

/** In case the folder is in a web root that the build did not recognise. */
const KEEP_OUT = "Require all denied\n";

function isSame(source: Stats, copy: Stats | undefined): boolean {
  return Boolean(copy?.isFile()) && source.size === copy?.size && Math.abs(source.mtimeMs - copy.mtimeMs) < 1;
}

function writeLink(link: string, to: string): void {
  const target = relative(dirname(link), to);
  if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() && readlinkSync(link) === target) return;
  makeFolder(dirname(link));
  rmSync(link, { recursive: true, force: true });
  symlinkSync(target, link);
}

/** The packages of one build, and their place in it. */
export class Shipment {
  readonly folder: string;
  /** The folder of the sources that `folder` is a copy of. */
  readonly #base: string;
  readonly #files = new Map<string, Stats>();
  readonly #packages: Installed[];
  readonly #links: Installed[];
  /** The links that lead included code to its packages, and the folder that they are in. */
  readonly #entrances = new Map<string, string>();
  readonly #modules: string;

  /** A line for each package that a script needs shipped, which says why. */
  readonly reasons: string[] = [];

  static async of(plans: Plan[], site: Site): Promise<Shipment> {
    const packages = plans.flatMap(({ needed }) => needed);
    const shipment = new Shipment(packages, site);
    // Included code finds a package as it did in the project: in a node_modules above it.
    for (const { name, path } of plans.flatMap(({ linked }) => linked))
      shipment.#entrances.set(join(shipment.#modules, name), shipment.place(path));
    const loaded = new Set(plans.flatMap(({ inputs }) => inputs));
    const secrets = envFilesOf(plans.map(({ script }) => script));
    for (const [name, reason] of new Map(plans.flatMap(({ reasons }) => [...reasons])))
      shipment.reasons.push(`${name} ${reason}`);
    for (const [folder, name] of new Map(packages.map((it) => [it.folder, it.name]))) {
      const { shipped, leftBehind } = await contentsOf(folder, loaded, secrets);
      for (const path of shipped) shipment.#files.set(join(folder, path), statSync(join(folder, path)));
      const tops = new Set(leftBehind.map((path) => path.replace(/\/.*/, "/…")));
      if (tops.size > 0)
        shipment.reasons.push(`${name} is shipped without what is ignored or private: ${[...tops].join(", ")}`);
    }
    return shipment;
  }

  private constructor(packages: Installed[], site: Site) {
    this.folder = site.packagesFolder;
    this.#modules = join(site.folder, "node_modules");
    this.#packages = packages;
    const holders = packages
      .flatMap(({ path, folder }) => [path, folder])
      .map((it) => it.split("/node_modules/")[0] || "/");
    this.#base = ancestors(holders[0] ?? "/").find((it) => holders.every((holder) => isWithin(it, holder))) as string;
    this.#links = [
      ...new Map(packages.filter(({ path, folder }) => path !== folder).map((it) => [it.path, it])).values(),
    ];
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

  /** What a bundle in `from` that holds these scripts records of their packages. */
  record(plans: Plan[], from: string): BuildRecord["shipped"] {
    const paths = this.#paths(plans.flatMap(({ needed }) => needed));
    return paths.length > 0 ? { folder: relative(from, this.folder), paths } : undefined;
  }

  #paths(packages: Installed[]): string[] {
    return [...new Set(packages.flatMap(({ path, folder }) => [path, folder]).map((it) => relative(this.#base, it)))];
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
    for (const { path, folder } of this.#links) writeLink(this.place(path), this.place(folder));
    for (const [link, target] of this.#entrances)
      if (!lstatSync(link, { throwIfNoEntry: false }) || this.#isEntrance(link)) writeLink(link, target);
  }

  #isEntrance(path: string): boolean {
    return lstatSync(path).isSymbolicLink() && isWithin(this.folder, resolve(dirname(path), readlinkSync(path)));
  }

  /** Removes the links that an earlier build has where there is now a folder. */
  #clearWay(): void {
    const folders = new Set([...this.#files.keys()].flatMap((file) => ancestors(dirname(this.place(file)))));
    for (const folder of [...folders].filter((it) => isWithin(this.folder, it)).sort()) {
      if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) rmSync(folder);
    }
  }

  /** Removes all but this build's files, and the packages at `stillNeeded`, which earlier builds' scripts use. */
  prune(stillNeeded: () => string[]): void {
    if (namesIn(this.folder).length === 0) return;
    const current = this.#paths(this.#packages);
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
    const inModules = (name: string) => namesIn(join(this.#modules, name)).map((it) => join(name, it));
    for (const name of inModules("").flatMap((it) => (it.startsWith("@") ? inModules(it) : it))) {
      const link = join(this.#modules, name);
      if (this.#isEntrance(link) && !existsSync(link)) removeFile(link, dirname(this.#modules));
    }
  }
}
