// Follows what a project's own code reads and loads while it runs, with @vercel/nft. That takes a while to load and to
// run, so it sees only the files that hint at such things.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import type { AnyNode } from "acorn";
import { isWithin } from "../files.js";
import { isOutsideScripts } from "../mend/sources.js";
import { packageName } from "../packages/installed.js";
import { type Facts, isComputedLoad, uses } from "../plan/facts.js";
import { asksForPlace } from "../plan/on-disk.js";
import type { Plan } from "../plan/plan.js";
import { ancestors, moduleScope } from "../project.js";
import { isPath } from "../specifiers.js";
import { type Tree, textOf, writtenEnds } from "../syntax/tree.js";
import type { Copy } from "./ledger.js";
import type { Site } from "./site.js";

const READERS = ["readFile", "readFileSync", "readdir", "readdirSync", "createReadStream", "sendFile", "renderFile"];

/** The paths that a module writes out for one of `READERS`. nft passes over those that start at the working directory. */
function pathsRead(tree: Tree): string[] {
  return tree.collect((node) => {
    if (node.type !== "CallExpression") return [];
    const called = tree.keyOf(node.callee) ?? tree.nameOf(node.callee)?.split(".").at(-1);
    const path = READERS.includes(called ?? "") && tree.constantOf(node.arguments[0]);
    return typeof path === "string" && !path.startsWith("/") ? [path] : [];
  });
}

/** Each `import()` that is neither written out nor a pattern of paths, which esbuild bundles. */
function unknownImports(tree: Tree): AnyNode[] {
  return tree.collect((node) =>
    node.type === "ImportExpression" && isComputedLoad(node, tree) && !writtenEnds(node.source)[0].startsWith(".")
      ? [node]
      : [],
  );
}

/** The files that exist now and that the code of `file` refers to, when it runs in a script in `folder` and takes `home` for its own. */
async function filesReadBy(tree: Tree, folder: string, home: string, root: string): Promise<string[]> {
  const { nodeFileTrace } = await import("@vercel/nft");
  const [standIn, code] = [join(home, "tscgi-traced.js"), tree.code];
  const { fileList } = await nodeFileTrace([standIn], {
    base: root,
    processCwd: folder,
    mixedModules: true,
    depth: 1,
    readFile: async (path) => (path === standIn ? code : readFile(path).catch(() => null)),
    // What it imports is in the bundle.
    resolve: async () => [],
    // A pattern for all of the project, or for all of its scripts, says nothing.
    ignore: (path) =>
      path.startsWith("node_modules/") ||
      (/\*/.test(path) && isWithin(resolve(root, path.split("*")[0] ?? ""), folder)),
  });
  const literal = pathsRead(tree).map((path) => resolve(folder, path));
  const traced = [...fileList].map((path) => resolve(root, path)).filter((path) => path !== standIn);
  return [...traced, ...literal.filter((path) => isWithin(root, path) && !isWithin(path, folder) && existsSync(path))];
}

/** Included code is loaded by Node, which knows nothing of the bundle. */
function checkIncludedCode({ script, included, trees }: Plan, there: Set<string>): string[] {
  const fromRoot = (file: string) => relative(script.project.root, file);
  const checkImport = (file: string, specifier: string) => {
    if (packageName(specifier) === "tscgi")
      return "imports tscgi, which only bundled code can. Import the file from the script instead.";
    const path = resolve(dirname(file), specifier);
    const target =
      isPath(specifier) && [".js", ".json", "/index.js", ""].map((ending) => path + ending).find(existsSync);
    if (!target) return undefined;
    if (!there.has(target))
      return `imports ${fromRoot(target)}, which is not in the build. To ship it, list it in the setting "include".`;
    return trees.has(target) && !trees.has(file)
      ? `imports ${fromRoot(target)}, which is bundled too, so each gets a copy of its own. Pass what they share as an argument.`
      : undefined;
  };
  const checkFormat = (file: string, { isEsModule }: Facts) =>
    isEsModule &&
    file.endsWith(".js") &&
    isWithin(script.folder, file) &&
    moduleScope(dirname(file)) === script.project.manifest
      ? "is an ES module among the scripts, where Node takes a .js for CommonJS. Give it the ending .mjs."
      : undefined;
  return [...included].flatMap(([file, facts]) =>
    [checkFormat(file, facts), ...[...facts.imports].map((specifier) => checkImport(file, specifier))].flatMap(
      (problem) => (problem ? `${fromRoot(file)} is included, and ${problem}` : []),
    ),
  );
}

/** Warns of what a script uses in development, and will not find in the build. */
export async function checkOwnCode(plan: Plan, copies: Copy[], site: Site): Promise<string[]> {
  const { script, trees, facts, included, named } = plan;
  const { root } = site;
  const there = new Set([...copies.flatMap(({ from }) => ancestors(from)), resolve(root, script.envFile ?? "")]);
  const warnings: string[] = [];
  // Built in place, a script finds all that it found before.
  const isInPlace = site.folder === root && dirname(script.folder) === root;
  for (const [file, tree] of trees) {
    const own = facts.get(file) as Facts;
    const [unknown] = unknownImports(tree);
    if (unknown && included.size + named.size === 0) {
      warnings.push(
        `${relative(root, file)}:${tree.originOf(unknown).line + 1}: the build can't tell what this import() loads. Write each name out, or start the path with "./".`,
      );
    }
    const mayReadFiles =
      asksForPlace(own) || uses(own, "process.cwd", "node:path.resolve") || pathsRead(tree).length > 0;
    if (isInPlace || !mayReadFiles) continue;
    const namesManifest = tree.collect((node) => (textOf(node)?.endsWith("package.json") ? [node] : [])).length > 0;
    const home = dirname(isOutsideScripts(file, plan) ? file : script.file);
    const missing = (await filesReadBy(tree, dirname(script.file), home, root))
      .filter(
        (path) =>
          !there.has(path) &&
          !isWithin(site.out, path) &&
          !(site.folder !== root && site.isInProject && isWithin(site.folder, path)),
      )
      // nft adds the package.json that decides whether the code is a module.
      .filter((path) => !path.endsWith("/package.json") || namesManifest);
    const top = (path: string) =>
      isWithin(script.folder, path) ? relative(root, path) : relative(root, path).split("/")[0];
    for (const entry of new Set(missing.map(top))) {
      const fix = /^\.env/.test(entry ?? "")
        ? 'Name it in the setting "envFile", and put one on the server'
        : 'To ship it, list it in the setting "include"';
      warnings.push(`${relative(root, file)} uses ${entry}, which is not in the build. ${fix}.`);
    }
  }
  return [...warnings, ...(isInPlace ? [] : checkIncludedCode(plan, there))];
}
