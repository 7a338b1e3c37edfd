// Copies the packages that are not bundled. They keep their layout, links too, so Node finds each what it found before.
import { existsSync, lstatSync, readlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { removeFile } from "../executable.js";
import { isWithin, namesIn } from "../files.js";
import type { Plan } from "../plan/plan.js";
import type { BuildRecord } from "../record.js";
import { envFilesOf } from "../site/copies.js";
import { Mirror, writeLink } from "../site/mirror.js";
import type { Site } from "../site/site.js";
import { contentsOf } from "./contents.js";
import type { Installed } from "./installed.js";

/** The packages of one build, and their place in it. */
export class Shipment extends Mirror {
  readonly #packages: Installed[];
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
      for (const path of shipped) shipment.add(join(folder, path));
      const tops = new Set(leftBehind.map((path) => path.replace(/\/.*/, "/…")));
      if (tops.size > 0)
        shipment.reasons.push(`${name} is shipped without what is ignored or private: ${[...tops].join(", ")}`);
    }
    return shipment;
  }

  private constructor(packages: Installed[], site: Site) {
    const holders = packages.flatMap(({ path, folder }) => [path, folder]);
    super(
      site.packagesFolder,
      holders.map((it) => it.split("/node_modules/")[0] || "/"),
    );
    this.#modules = join(site.folder, "node_modules");
    this.#packages = packages;
    for (const { path, folder } of packages) if (path !== folder) this.links.set(path, folder);
  }

  /** What a bundle in `from` that holds these scripts records of their packages. */
  record(plans: Plan[], from: string): BuildRecord["shipped"] {
    const paths = this.#paths(plans.flatMap(({ needed }) => needed));
    return paths.length > 0 ? { folder: relative(from, this.folder), paths } : undefined;
  }

  #paths(packages: Installed[]): string[] {
    return [...new Set(packages.flatMap(({ path, folder }) => [path, folder]).map((it) => relative(this.base, it)))];
  }

  override write(): void {
    super.write();
    for (const [link, target] of this.#entrances)
      if (!lstatSync(link, { throwIfNoEntry: false }) || this.#isEntrance(link)) writeLink(link, target);
  }

  #isEntrance(path: string): boolean {
    return lstatSync(path).isSymbolicLink() && isWithin(this.folder, resolve(dirname(path), readlinkSync(path)));
  }

  /** Removes all but this build's files, and the packages at `stillNeeded`, which earlier builds' scripts use. */
  prune(stillNeeded: () => string[]): void {
    if (namesIn(this.folder).length === 0) return;
    const current = this.#paths(this.#packages);
    const keep = new Set([...this.files.keys(), ...this.links.keys()].map((it) => this.place(it)));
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
