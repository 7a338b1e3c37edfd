// Which of the project's files a build copies, and where to: `public/`, and what `include` lists.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { CliError } from "../errors.js";
import { filesBelow, isPrivateName, isWithin, namesIn } from "../files.js";
import { PUBLIC } from "../project.js";
import type { Script } from "../scripts.js";
import { Ledger } from "./ledger.js";
import { realPath, type Site } from "./site.js";

export interface Copy {
  from: string;
  to: string;
  mode: number;
  /** Whether a script depends on it, as on a template. */
  included: boolean;
}

/** Whether `folder` is nobody else's: new, empty, or filled by this project's builds. */
function isFree(folder: string, site: Site): boolean {
  return namesIn(folder).length === 0 || new Ledger(site).hasFilesIn(folder);
}

function* includedCopies(entry: string, script: Script, site: Site): Generator<Copy> {
  const from = resolve(script.project.root, entry);
  const to = resolve(site.out, relative(script.folder, from));
  const refuse = (why: string) => new CliError(`${script.project.manifest}: cannot include ${entry}: ${why}`);
  const stats = statSync(from, { throwIfNoEntry: false });
  if (!stats) throw refuse("there is no such file or folder. Give each by its path from the project, with no pattern.");
  // Built in place, so the path holds already.
  if (realPath(from) === to) return;
  if (isWithin(realPath(from), site.out)) throw refuse("the output folder is inside it.");
  if (!isWithin(site.folder, to))
    throw refuse(`its copy would lie outside ${site.folder}. Move it beside ${script.folder}, or into that.`);
  if (site.webRoot) {
    throw refuse(
      `anyone could fetch ${to}, since ${site.webRoot} looks like a web root. Build outside that and link to the output folder, or import the files with { type: "text" }.`,
    );
  }
  if (!site.isInProject && stats.isDirectory() && !isFree(to, site))
    throw refuse(`${to} is there already, and is not this build's. Remove it, or build into a folder of its own.`);
  const isSecret = script.envFile && resolve(script.project.root, script.envFile) === from;
  if (isSecret) throw refuse("the build never copies the envFile. Put one on the server.");
  for (const path of stats.isDirectory() ? filesBelow(from, (name) => !isPrivateName(name)) : [""]) {
    // A server runs whatever has its run bit in the output folder.
    const runs = statSync(join(from, path)).mode & 0o111 && !isWithin(site.out, join(to, path));
    yield { from: join(from, path), to: join(to, path), mode: runs ? 0o755 : 0o644, included: true };
  }
}

function publicCopies(site: Site, notes: string[]): Copy[] {
  const [from, to] = [join(site.root, PUBLIC), join(site.folder, PUBLIC)];
  if (!statSync(from, { throwIfNoEntry: false })?.isDirectory()) return [];
  const real = realpathSync(from);
  if (isWithin(real, realPath(to)) || to === site.out) return [];
  // In /usr/lib, say, a new folder would be litter.
  const ledger = new Ledger(site);
  const isOurs = (name: string) =>
    /^\.|^(?:host|tscgi-packages)$/.test(name) ||
    name === basename(site.out) ||
    ledger.hasFilesIn(join(site.folder, name));
  if (!site.isInProject && !(existsSync(to) ? isFree(to, site) : namesIn(site.folder).every(isOurs))) {
    notes.push(`${PUBLIC}/ was not copied, since ${site.folder} holds other things. An empty folder ${to} lets it be.`);
    return [];
  }
  // What `tscgi serve` would not hand out stays behind: hidden files, and links that lead elsewhere.
  return filesBelow(from, (name) => !name.startsWith(".") || name === ".well-known" || name === ".htaccess")
    .filter((path) => isWithin(real, realpathSync(join(from, path))))
    .map((path) => ({ from: join(from, path), to: join(to, path), mode: 0o644, included: false }));
}

/** Throws if something can't be included. `notes` say what else is left out. */
export function copiesFor(scripts: Script[], site: Site): { copies: Copy[]; notes: string[] } {
  const notes: string[] = [];
  const entries = new Map<string, [string, Script]>();
  for (const script of scripts) {
    // Of the scripts that are not being built too, or their copies would be taken for leftovers.
    const others = script.project.configuredScripts.flatMap((name) => script.project.buildSettingsFor(name).include);
    for (const entry of [...script.include, ...others]) entries.set(`${script.folder}\0${entry}`, [entry, script]);
  }
  const all = [
    ...publicCopies(site, notes),
    ...[...entries.values()].flatMap(([entry, script]) => [...includedCopies(entry, script, site)]),
  ];
  const secrets = scripts.flatMap(({ envFile, project }) => (envFile ? realPath(resolve(project.root, envFile)) : []));
  const copies = all.filter(({ from }) => !secrets.includes(realpathSync(from)));
  return { copies: [...new Map(copies.map((copy) => [copy.to, copy])).values()], notes };
}

export function isCurrentCopy({ from, to }: Copy): boolean {
  return (statSync(to, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= statSync(from).mtimeMs;
}
