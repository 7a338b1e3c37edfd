// Which files an app needs on the server: its entry's folder, what that imports, and the packages in `external`.
import { existsSync, lstatSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isPrivateName, isWithin, namesIn } from "../files.js";
import { contentsOf, gitIgnores } from "../packages/contents.js";
import { type Installed, withDependencies } from "../packages/installed.js";
import { ancestors } from "../project.js";
import type { Engine } from "../runtime/engine.js";

/** What is known before looking. All paths are real ones. */
export interface Search {
  /** The folder in which the app runs in the project. */
  folder: string;
  entry: string;
  /** The file that Node runs, which is the entry unless a package runs that. */
  program: string;
  /** The entry's folder, unless that is `folder` itself. */
  built: string | undefined;
  isTraced: boolean;
  engine: Engine;
  staticFolders: string[];
  external: Installed[];
  /** Whether a path is tscgi's own output, the site's data or a file of secrets. None of these is ever taken. */
  isBarred(path: string): boolean;
}

export interface Contents {
  /** Its built code and its packages. */
  code: string[];
  /** The project's other files that it uses. */
  own: string[];
  /** The real path to which each link leads. */
  links: Map<string, string>;
  /** What the app's code refers to, and git ignores. It is likely the developer's own, such as a database. */
  ignored: string[];
}

const isCode = (file: string) => /\.[cm]?js$/.test(file);
const packageOf = (file: string) => ancestors(dirname(file)).find((it) => existsSync(join(it, "package.json")));
const isInstalled = (file: string) => file.includes("/node_modules/");

/** The files and links below `folder`. No link is followed. */
function entriesBelow(folder: string, isBarred: Search["isBarred"]): string[] {
  return namesIn(folder)
    .filter((name) => !isPrivateName(name) && !isBarred(join(folder, name)))
    .map((name) => join(folder, name))
    .flatMap((path) => (lstatSync(path).isDirectory() ? entriesBelow(path, isBarred) : path));
}

/** What `starts` import, and what they seem to read, by @vercel/nft. */
async function trace(
  starts: string[],
  { folder, engine, isBarred }: Search,
): Promise<{ code: string[]; read: string[] }> {
  const { nodeFileTrace } = await import("@vercel/nft");
  const { fileList, reasons } = await nodeFileTrace(starts, {
    base: "/",
    processCwd: folder,
    // nft would go by the Node that builds, and each Node that tscgi runs on has "module-sync".
    conditions: engine === "bun" ? ["bun", "node"] : ["node", "module-sync"],
    // A pattern such as `${process.cwd()}/**` would take the whole project.
    ignore: (path) => isBarred(`/${path}`) || (path.includes("*") && isWithin(`/${path.split("*")[0]}`, folder)),
  });
  const isRead = (path: string) =>
    !isCode(path) && reasons.get(path.slice(1))?.type.some((type) => type === "asset" || type === "sharedlib");
  // What lies in no package is the builder's system, such as the Node that `process.execPath` names.
  const all = [...fileList].map((path) => `/${path}`).filter((path) => isInstalled(path) || packageOf(path));
  return { code: all.filter((path) => !isRead(path)), read: all.filter(isRead) };
}

/** Sorts the files that code reads. Those of the project or of a workspace are taken unless they are private. */
async function sortRead(read: string[], code: string[], folder: string) {
  const homes = new Set([folder, ...code.filter((file) => !isInstalled(file)).map(packageOf)]);
  const [taken, ignored] = [read.filter(isInstalled), [] as string[]];
  for (const home of homes) {
    const own = read.filter((file) => !isInstalled(file) && home && isWithin(home, file));
    const paths = own.map((file) => file.slice(`${home}/`.length));
    const isIgnored = await gitIgnores(home ?? folder, paths);
    for (const path of paths.filter((it) => !it.split("/").some(isPrivateName)))
      (isIgnored(path) ? ignored : taken).push(resolve(home ?? folder, path));
  }
  return { taken, ignored };
}

export async function findContents(search: Search): Promise<Contents> {
  const { folder, entry, program, built, staticFolders, isBarred } = search;
  const whole = built ? entriesBelow(built, isBarred) : [];
  // A server loads its pages on demand, by names that no tracing sees, so each of its files is a start.
  const isServerCode = (file: string) =>
    isCode(file) && !isInstalled(file) && !staticFolders.some((it) => isWithin(it, file));
  const { code, read } = search.isTraced
    ? { code: [], read: [] }
    : await trace([...new Set([program, entry, ...whole.filter(isServerCode)])], search);
  const isCovered = (file: string) => [built, ...staticFolders].some((it) => it && isWithin(it, file));
  const { taken, ignored } = await sortRead(
    read.filter((file) => !isCovered(file)),
    code,
    folder,
  );
  const paths = [join(folder, "package.json"), program, ...whole, ...code, ...taken];
  for (const { path, folder: real } of withDependencies(search.external)) {
    const { shipped } = await contentsOf(real, new Set(code), []);
    paths.push(...(path === real ? [] : [path]), ...shipped.map((file) => join(real, file)));
  }

  const contents: Contents = { code: [], own: [], links: new Map(), ignored };
  const isOwn = (file: string) => isWithin(folder, file) && !isInstalled(file) && !(built && isWithin(built, file));
  const present = [...new Set(paths)].sort().filter((path) => existsSync(path) && !isBarred(realpathSync(path)));
  const holders = new Set(present.flatMap(ancestors));
  for (const path of present) {
    const real = realpathSync(path);
    // A link to something that is not shipped leads out of the app, perhaps to a key.
    if (lstatSync(path).isSymbolicLink() && holders.has(real)) contents.links.set(path, real);
    else if (statSync(path).isFile() && (real === path || isInstalled(real)))
      contents[isOwn(path) ? "own" : "code"].push(path);
  }
  return contents;
}
