// Which of a package's files are shipped.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { filesBelow, isPrivateName, isWithin } from "../files.js";
import { ancestors } from "../project.js";
import { manifestOf } from "./installed.js";

/** What compiling an addon leaves behind, and source maps. A package's own packages are listed apart. */
const NOT_NEEDED = /^(?:node_modules|obj\.target|\.deps)$|\.(?:[oa]|c|cc|cpp|h|hpp|[cm]?[jt]s\.map)$/;

/** Tells whether git would ignore a path in `folder`, by the .gitignore files from there up to the repository's top. */
export async function gitIgnores(folder: string, paths: string[]): Promise<(path: string) => boolean> {
  const { default: ignore } = await import("ignore");
  const above = ancestors(folder);
  const top = above.findIndex((it) => existsSync(join(it, ".git")));
  const below = paths.filter((path) => basename(path) === ".gitignore").map((path) => join(folder, path, ".."));
  // Outermost first, since an inner file has the last word.
  const lists = [...new Set([...above.slice(0, top < 0 ? undefined : top + 1), ...below])]
    .filter((it) => existsSync(join(it, ".gitignore")))
    .sort((a, b) => a.length - b.length)
    .map((base) => ({ base, rules: ignore().add(readFileSync(join(base, ".gitignore"), "utf8")) }))
    // A list that ignores the whole package says nothing of its files.
    .filter(({ base, rules }) => isWithin(folder, base) || !rules.ignores(`${relative(base, folder)}/`));
  return (path) => {
    const file = join(folder, path);
    const verdicts = lists.flatMap(({ base, rules }) => (isWithin(base, file) ? rules.test(relative(base, file)) : []));
    return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
  };
}

/**
 * A workspace's folder also holds what its developer keeps there. So it ships what `npm pack` would take, less what git
 * ignores. Compiled code is often ignored, and stays: an addon, what a script loads, and the folder that this is in.
 */
async function published(folder: string, paths: string[], loaded: Set<string>): Promise<string[]> {
  const { default: packlist } = await import("npm-packlist");
  const manifest = { ...manifestOf(folder), bundleDependencies: [] };
  const packed = new Set(await packlist({ path: folder, package: manifest, isProjectRoot: true } as never));
  const isIgnored = await gitIgnores(folder, paths);
  const code = new Set(paths.filter((path) => path.endsWith(".node") || loaded.has(join(folder, path))));
  const codeFolders = new Set([...code].map((path) => path.split("/")[0]));
  const isData = (path: string) => {
    const [first, ...rest] = path.split("/");
    return isIgnored(path) && (rest.length === 0 || !codeFolders.has(first) || isIgnored(rest.join("/")));
  };
  return paths.filter((path) => code.has(path) || (packed.has(path) && !isData(path)));
}

/** The files to ship of the package in `folder`, and those that stay behind. All paths are real ones. */
export async function contentsOf(folder: string, loaded: Set<string>, secrets: string[]) {
  const all = filesBelow(folder, (name) => !NOT_NEEDED.test(name) && !isPrivateName(name));
  const isWorkspace = !folder.includes("/node_modules/");
  // Some installers make each file of a package a link into their store.
  const mayLeadTo = (real: string) => isWithin(folder, real) || (!isWorkspace && real.includes("/node_modules/"));
  const safe = all.filter((path) => {
    const real = realpathSync(join(folder, path));
    return mayLeadTo(real) && !secrets.includes(real);
  });
  const shipped = new Set(isWorkspace ? await published(folder, safe, loaded) : safe);
  return {
    shipped: [...shipped],
    leftBehind: all.filter((path) => !shipped.has(path) && !basename(path).startsWith(".")),
  };
}
