// Which packages are shipped and not bundled, and why.
import { dirname, extname, relative } from "node:path";
import { dependencyNames, findPackage, type Installed, manifestOf, packageName } from "../packages/installed.js";
import type { Script } from "../scripts.js";
import { isBuiltinModule } from "../specifiers.js";
import { destinations } from "../syntax/flow.js";
import { loadedBy, type Tree, textOf } from "../syntax/tree.js";
import { isComputedLoad } from "./facts.js";
import type { ModuleGraph } from "./graph.js";
import { byFile, includedFiles, type Modules } from "./modules.js";
import { READS_FILES, whyOnDisk } from "./on-disk.js";
import { isCode, isPlainJavaScript, sourceTree } from "./sources.js";

export interface PackagePlan {
  /** Why a package must be on disk, by name. */
  reasons: Map<string, string>;
  /** Those packages and all that they need. */
  needed: Installed[];
  /** The real folders of those that Node loads, and of which the bundle must not have a second copy. */
  leftOut: Set<string>;
  /** The packages that may be looked up by name while the script runs, by specifier. */
  named: Map<string, Installed>;
  /** The packages that included code imports. */
  linked: Installed[];
  /** The modules that ask for their place in a package that Node can't load. They are bundled, and led to its shipped files. */
  relocated: Map<string, Tree>;
}

/** The installed package that `specifier` names, for code in `file`. */
function installed(specifier: string, file: string): Installed | undefined {
  const name = isBuiltinModule(specifier) ? undefined : packageName(specifier);
  return name && name !== "tscgi" ? findPackage(name, dirname(file)) : undefined;
}

/**
 * The packages whose names the script's own code gives to something that may load them: `import(name)`, or a shipped
 * package, as in `pino({ transport: { target: "pino-pretty" } })`. Where the tree can't tell who gets a name, it counts
 * only for a package in `dependencies`.
 */
function namedPackages(script: Script, graph: ModuleGraph, trees: Iterable<Tree>, shipped: Installed[]) {
  const { root } = script.project;
  const production = dependencyNames(root);
  const declared = [...production, ...Object.keys(manifestOf(root).devDependencies ?? {})];
  // A project with no list of dependencies has only what is installed to go by.
  const isIn = (list: string[], name: string) => declared.length === 0 || list.includes(name);
  const imported = [...(graph.imports.get("")?.values() ?? [])];
  const mayLoad = (place: string, name: string) => {
    const isFrom = (from: string) => ["/", ".", "("].some((next) => `${place}.`.startsWith(`module:${from}${next}`));
    const receiver = imported.find((it) => isFrom(it.name));
    if (receiver) return graph.closure([receiver]).some(({ folder }) => shipped.some((it) => it.folder === folder));
    const isOwnCode = place === "elsewhere" || (place.startsWith("module:") && !isFrom("tscgi"));
    return place === "a load" || (isOwnCode && isIn(production, name));
  };
  const named = new Map<string, Installed>();
  for (const tree of trees) {
    tree.walk((node, above) => {
      const text = textOf(node) ?? "";
      const found = isIn(declared, packageName(text) ?? "") ? installed(text, script.file) : undefined;
      if (!found || above.slice(-2).some((it) => loadedBy(it, tree) && !isComputedLoad(it, tree))) return;
      if ([...destinations(node, tree)].some((place) => mayLoad(place, found.name))) named.set(text, found);
    });
  }
  // Express loads a view's engine by the ending of its file, as for `res.render("list.ejs")`.
  const views = shipped.some(({ name }) => name === "express") ? includedFiles(script) : [];
  for (const ending of new Set(views.map((file) => extname(file).slice(1)))) {
    const found = production.includes(ending) && installed(ending, script.file);
    if (found) named.set(ending, found);
  }
  return named;
}

export async function planPackages(
  script: Script,
  external: string[],
  graph: ModuleGraph,
  modules: Modules,
): Promise<PackagePlan> {
  const roots = new Map<string, [Installed, reason: string]>();
  const add = (it: Installed, reason: string) => roots.has(it.path) || roots.set(it.path, [it, reason]);
  const shipped = () => [...roots.values()].map(([it]) => it);
  const listed = external.flatMap((name) => installed(name, script.file) ?? []);
  for (const it of [...graph.external.values(), ...listed]) add(it, "is external");
  for (const it of graph.refused.values()) add(it, "has code that can't be bundled");
  // Node can't load these, so they are bundled even if their files are shipped.
  const bundleOnly = new Set(graph.importsTscgi);
  for (const file of graph.used) {
    const it = graph.packageOf(file);
    const reason = it && whyOnDisk(file, it, modules.facts.get(file));
    if (it && isCode(file) && !isPlainJavaScript(file)) bundleOnly.add(it.folder);
    if (it && reason) add({ ...it, path: it.folder }, reason);
  }
  const mayLoadByName = roots.size > 0 || [...modules.facts.values()].some((it) => it.computesLoads);
  const named = mayLoadByName
    ? namedPackages(script, graph, modules.trees.values(), shipped())
    : new Map<string, Installed>();
  for (const it of named.values()) add(it, "may be loaded by name");
  const linked = [...modules.included].flatMap(([file, { imports }]) =>
    [...imports].flatMap((specifier) => {
      const it = installed(specifier, file);
      if (it) add(it, `is imported by ${relative(script.project.root, file)}`);
      return it ?? [];
    }),
  );
  const relocated = await byFile(
    graph.used.filter((file) => {
      const it = graph.packageOf(file);
      return it && bundleOnly.has(it.folder) && isCode(file) && whyOnDisk(file, it, modules.facts.get(file));
    }),
    (file) => sourceTree(file, script.project.root, modules.replaced.get(file)),
  );
  // A package that is bundled has its dependencies bundled too.
  const isData = ([{ folder }, reason]: [Installed, string]) => bundleOnly.has(folder) && reason === READS_FILES;
  const loaded = graph.closure([...roots.values()].filter((root) => !isData(root)).map(([it]) => it));
  const needed = [...new Set([...loaded, ...shipped()])];
  return {
    reasons: new Map([...roots.values()].map(([{ name }, reason]) => [name, reason])),
    needed,
    leftOut: new Set(needed.map(({ folder }) => folder).filter((folder) => !bundleOnly.has(folder))),
    named,
    linked,
    relocated,
  };
}
