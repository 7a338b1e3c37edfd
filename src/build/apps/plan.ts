// The plan for an app that another tool has built: which files go where, and how its script starts it.
import { createHash } from "node:crypto";
import { realpathSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { isUnder } from "../../request/mount.js";
import { DEFAULT_DATA_DIR } from "../../system/places/project-path.js";
import { CliError } from "../errors.js";
import { isBun } from "../executable.js";
import { isWithin, shown } from "../files.js";
import { findPackage, manifestOf, packageAround, packageName } from "../packages/installed.js";
import type { BuildOptions } from "../plan/options.js";
import { DEFAULT_OUT, PUBLIC } from "../project.js";
import { type BuildRecord, recordIn } from "../record.js";
import type { Script } from "../scripts.js";
import type { App } from "../settings/apps.js";
import { envFilesOf } from "../site/copies.js";
import { type Copy, Ledger } from "../site/ledger.js";
import { Mirror } from "../site/mirror.js";
import { realPath, type Site } from "../site/site.js";
import { findContents, type Search } from "./contents.js";
import { includedFiles, staticFiles, staticFolders } from "./copies.js";
import { oldNode, requireBuilt, staleness } from "./freshness.js";

/** Beside the scripts' folder. It has a folder for each app. */
export const APPS = "tscgi-apps";

export interface AppPlan {
  app: App;
  /** The script that starts it. */
  script: Script;
  /** Its built code and its packages, which each build replaces. */
  mirror: Mirror;
  /** The copy of its entry's folder, if it has one. */
  built: string | undefined;
  /** Its other files. One that the running app has changed is kept, like any included file. */
  copies: Copy[];
  warnings: string[];
}

/** Astro and NestJS build into `dist/`, as tscgi does, so an app's files can lie among tscgi's outputs and the site's data. */
function barrier(script: Script, site: Site): Search["isBarred"] {
  const { dataDir = DEFAULT_DATA_DIR, logFile = dataDir } = script.project;
  const outs = [site.out, join(site.root, DEFAULT_OUT)];
  const folders = outs.map(dirname).filter((folder) => folder !== site.root);
  const stored = [site.root, ...folders].flatMap((folder) => [resolve(folder, dataDir), resolve(folder, logFile)]);
  const closed = [...outs, ...stored.map(realPath), ...envFilesOf([script])];
  const ledger = new Ledger(site);
  const isOutput = (folder: string, path: string) =>
    isWithin(folder, path) && (/^\.?tscgi/.test(relative(folder, path)) || ledger.has(path) || recordIn(path));
  return (path) => closed.some((it) => isWithin(it, path)) || folders.some((it) => isOutput(it, path));
}

/** The file that `npx` would run for a package. */
function programOf(name: string, folder: string, app: App): string {
  const found = findPackage(name, folder);
  const { bin } = found ? manifestOf(found.folder) : {};
  const [file] = typeof bin === "object" ? Object.values(bin) : [bin];
  if (found && file) return join(found.folder, file);
  throw new CliError(`The app ${app.name} is started by ${name}. Install it with: npm install ${name}`);
}

/** Changes when one of the files does, so that a warm host notices a new build of the app. */
function versionOf(files: string[]): string {
  const hash = createHash("sha256");
  for (const file of files) hash.update(`${file} ${statSync(file).mtimeMs}\n`);
  return hash.digest("hex").slice(0, 12);
}

async function planApp(app: App, script: Script, site: Site, options: BuildOptions): Promise<AppPlan> {
  const folder = realPath(join(site.root, app.folder));
  requireBuilt(app, folder);
  const entry = realpathSync(join(folder, app.entry));
  const statics = staticFolders(app, script, folder);
  const declared = app.loadsByName
    ? Object.keys(manifestOf(folder).dependencies ?? {}).filter((it) => it !== "tscgi")
    : [];
  const named = [...new Set([...script.external, ...options.external, ...declared])].map((it) => packageName(it) ?? it);
  const search: Search = {
    folder,
    entry,
    program: app.runner ? programOf(app.runner, folder, app) : entry,
    built: dirname(entry) === folder ? undefined : dirname(entry),
    engine: options.runtime?.engine ?? (isBun(options.interpreter) ? "bun" : "node"),
    isTraced: app.isTraced ?? false,
    staticFolders: statics.map((it) => it.folder),
    external: named.flatMap((name) => findPackage(name, folder) ?? []),
    isBarred: barrier(script, site),
  };
  const { code, own, links, ignored } = await findContents(search);
  const included = includedFiles(app, script, site.root);
  const served = staticFiles(statics).filter(({ file }) => !search.isBarred(file));

  const holders = [folder, ...[...code, ...included, ...links.keys()].map(dirname)];
  const mirror = new Mirror(join(site.folder, APPS, app.name), holders);
  for (const file of code) mirror.add(file);
  for (const [link, target] of links) mirror.links.set(link, target);
  const home = mirror.place(app.worksBesideEntry ? dirname(entry) : folder);
  const copy = (from: string, to: string, isNeeded: boolean): Copy => ({ from, to, mode: 0o644, included: isNeeded });
  // The app gets its static files too. It serves them itself when a request reaches it, as for a prerendered page.
  const atHome = [...included, ...served.map(({ file }) => file)].filter((file) => !mirror.files.has(file));
  const copies = [
    ...own.map((file) => copy(file, mirror.place(file), true)),
    ...atHome.map((file) => copy(file, join(home, relative(folder, file)), true)),
    ...served
      .filter(({ path }) => !isUnder(path, "/cgi-bin"))
      .map(({ file, path }) => copy(file, join(site.folder, PUBLIC, path), false)),
  ];

  const start = {
    home: relative(site.folder, home),
    program: relative(home, mirror.place(search.program)),
    args: app.runner ? [app.entry] : [],
    env: app.env ?? {},
    framework: app.framework,
    version: versionOf([...code, ...own, ...included]),
  };
  const unshipped = ignored.filter((file) => !included.includes(file)).map(shown);
  const missing = named.filter((name) => !findPackage(name, folder));
  const warnings = [
    ...staleness(app, search, code),
    ...((options.runtime?.file ?? options.interpreter) === process.execPath ? await oldNode(app, folder) : []),
    ...unshipped.map((it) => `The app ${app.name} uses ${it}, which git ignores. To ship it, list it in "include".`),
    ...missing.map((it) => `The app ${app.name} needs ${it}, which is not installed.`),
  ];
  const built = search.built && mirror.place(search.built);
  return { app, script: { ...script, include: [], external: [], start }, mirror, built, copies, warnings };
}

/** What an app's script in the folder `from` records of its packages, so that `doctor` and a deploy can try them. */
export function appRecord({ app, script, mirror }: AppPlan, from: string): Partial<BuildRecord> {
  const packages = [...mirror.files.keys()].flatMap((file) => packageAround(file)?.folder ?? []);
  const paths = [...new Set(packages)].map((folder) => relative(mirror.base, folder));
  const { external } = script.project.buildSettingsFor(app.name);
  return { external, shipped: { folder: relative(from, mirror.folder), paths } };
}

/** The plans for those of `scripts` that are apps. */
export async function planApps(scripts: Script[], site: Site, options: BuildOptions): Promise<AppPlan[]> {
  const apps = scripts.filter(({ app }) => app);
  const [first, second] = apps.map(({ name }) => name);
  if (first && site.webRoot)
    throw new CliError(`Anyone could fetch the app ${first}: ${site.webRoot} looks like a web root. Build outside it.`);
  const isHosted = options.warm || options.fastcgi !== undefined;
  if (second && isHosted)
    throw new CliError(
      `The apps ${first} and ${second} can't share a host, since each needs its own working folder. Build them with no --warm or --fastcgi, or give each a project of its own.`,
    );
  const plans = await Promise.all(apps.map((script) => planApp(script.app as App, script, site, options)));
  if (isHosted && scripts.length > apps.length)
    plans[0]?.warnings.push(
      `The host works in the folder of the app ${first}, so the scripts beside it can't use relative paths. Use projectPath() there.`,
    );
  return plans;
}
