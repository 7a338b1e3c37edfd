// Which of the project's files a build copies, and where to: `public/`, what `include` lists, and `.htaccess`.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { CliError } from "../errors.js";
import { filesBelow, isPrivateName, isWithin, namesIn } from "../files.js";
import { ancestors, PUBLIC } from "../project.js";
import type { Script } from "../scripts.js";
import { type Copy, Ledger } from "./ledger.js";
import { realPath, type Site } from "./site.js";

const GUARD = ".htaccess";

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

/** The static files in `folder`. What `tscgi serve` would not hand out stays behind: hidden files, and links that lead elsewhere. */
export function servedFiles(folder: string): string[] {
  const real = realpathSync(folder);
  const isServed = (name: string) => !name.startsWith(".") || name === ".well-known" || name === GUARD;
  return filesBelow(folder, isServed).filter((path) => isWithin(real, realpathSync(join(folder, path))));
}

function publicCopies(site: Site, notes: string[]): Copy[] {
  const [from, to] = [join(site.root, PUBLIC), join(site.folder, PUBLIC)];
  if (!statSync(from, { throwIfNoEntry: false })?.isDirectory()) return [];
  const real = realpathSync(from);
  if (isWithin(real, realPath(to)) || to === site.out) return [];
  // In /usr/lib, say, a new folder would be litter.
  const ledger = new Ledger(site);
  const isOurs = (name: string) =>
    /^\.|^(?:host|tscgi-.*)$/.test(name) || name === basename(site.out) || ledger.hasFilesIn(join(site.folder, name));
  if (!site.isInProject && !(existsSync(to) ? isFree(to, site) : namesIn(site.folder).every(isOurs))) {
    notes.push(`${PUBLIC}/ was not copied, since ${site.folder} holds other things. An empty folder ${to} lets it be.`);
    return [];
  }
  return servedFiles(from).map((path) => ({
    from: join(from, path),
    to: join(to, path),
    mode: 0o644,
    included: false,
  }));
}

/** Each `.htaccess` in the scripts' folder and below it. */
function guardCopies(folder: string, scripts: Script[], site: Site): Copy[] {
  if (!existsSync(folder) || realPath(folder) === site.out) return [];
  // A folder that holds the project or the build holds other things too, so only the way to each script counts.
  const candidates = [site.root, site.out].some((it) => isWithin(realPath(folder), it))
    ? scripts
        .flatMap(({ path }) => ancestors(dirname(path)))
        .filter((it) => isWithin(folder, it))
        .map((it) => relative(folder, join(it, GUARD)))
    : filesBelow(folder, (name) => name === GUARD || !(name.startsWith(".") || name === "node_modules"));
  return candidates
    .filter((path) => basename(path) === GUARD && existsSync(join(folder, path)))
    .map((path) => ({
      from: join(folder, path),
      to: join(site.out, path),
      mode: 0o644,
      included: false,
      isGuard: true,
    }));
}

/** The real paths of the env files of these scripts, and of their projects' other scripts. No build copies one. */
export function envFilesOf(scripts: Script[]): string[] {
  return [...new Set(scripts.map(({ project }) => project))].flatMap((project) =>
    ["", ...project.configuredScripts].flatMap((name) => {
      const { envFile } = project.buildSettingsFor(name);
      return envFile ? realPath(resolve(project.root, envFile)) : [];
    }),
  );
}

/** Throws if something can't be included. `notes` say what else is left out. */
export function copiesFor(scripts: Script[], site: Site, ofApps: Copy[] = []): { copies: Copy[]; notes: string[] } {
  const notes: string[] = [];
  const entries = new Map<string, [string, Script]>();
  for (const script of scripts) {
    // Of the scripts that are not being built too, or their copies would be taken for leftovers.
    const { project } = script;
    const names = project.configuredScripts.filter((name) => !project.apps.some((app) => app.name === name));
    const others = names.flatMap((name) => project.buildSettingsFor(name).include);
    for (const entry of [...script.include, ...others]) entries.set(`${script.folder}\0${entry}`, [entry, script]);
  }
  const isPublicAnApps = scripts[0]?.project.apps.some(
    (app) => app.folder === "." && (app.ownsPublic || Object.values(app.static).includes(PUBLIC)),
  );
  const all = [
    ...(isPublicAnApps ? [] : publicCopies(site, notes)),
    ...ofApps,
    ...[...entries.values()].flatMap(([entry, script]) => [...includedCopies(entry, script, site)]),
    ...[...new Set(scripts.map(({ folder }) => folder))].flatMap((folder) => guardCopies(folder, scripts, site)),
  ];
  const secrets = envFilesOf(scripts);
  if (
    site.webRoot &&
    scripts.some(({ envFile }) => envFile && isWithin(site.webRoot as string, resolve(site.folder, envFile)))
  )
    notes.push(`Put no envFile in ${site.webRoot}, which looks like a web root. Give the setting an absolute path.`);
  const copies = all.filter(({ from }) => !secrets.includes(realpathSync(from)));
  return { copies: [...new Map(copies.map((copy) => [copy.to, copy])).values()], notes };
}

export function isCurrentCopy({ from, to }: Copy): boolean {
  return (statSync(to, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= statSync(from).mtimeMs;
}
