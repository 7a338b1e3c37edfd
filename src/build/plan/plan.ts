// The plan for one script: what kind it is, what is bundled, shipped and added, and why. Later steps only carry it out.
import { relative } from "node:path";
import { type Assets, buildAssets } from "../assets/asset.js";
import type { Script } from "../scripts.js";
import type { Tree } from "../syntax/tree.js";
import { exportAdvice, loggerAdvice, whatKeepsOpen } from "./advice.js";
import { mayMakeServer, type WebClassUse, webClassUse, writesHandlerOut } from "./app.js";
import { withDecoratorMetadata } from "./decorators.js";
import type { Facts } from "./facts.js";
import { ModuleGraph } from "./graph.js";
import { listenMarks, type Marked } from "./listening.js";
import { type Modules, readModules } from "./modules.js";
import { asksForPlace } from "./on-disk.js";
import { type PackagePlan, planPackages } from "./packages.js";

export interface Plan extends PackagePlan, Modules {
  script: Script;
  graph: ModuleGraph;
  /** Its own code, and every file that was read. */
  ownFiles: string[];
  inputs: string[];
  external: string[];
  /** Whether it has a default export. */
  hasHandler: boolean;
  /** Whether it may have a Node app, or call `listen()` for one, and the ways to such a call. */
  mayServe: boolean;
  listenMarks: Marked;
  webClasses: WebClassUse;
  /** Whether a bundled module has `import.meta`, or gets one for its own place. */
  usesMeta: boolean;
  /** Whether it has any package at all. */
  hasPackages: boolean;
  /** The bundled file that may compile an `import()`, which cached code can't run. */
  uncacheable: string | undefined;
  /** What may keep a plain script from ending, in words for the log. */
  keepsOpen: string[];
  /** What to say if its app seems not to reach its default export. */
  exportAdvice: string | undefined;
  /** What it imports with `?asset`, as built for a browser. */
  assets: Assets;
  warnings: string[];
}

/** The graph and its modules. Metadata makes imports of types real ones, so with that they are read a second time. */
async function readScript(script: Script, external: string[], warnings: string[]) {
  const read = async (replaced: Map<string, string>) => {
    const graph = await ModuleGraph.of(script, external, replaced);
    return { graph, ...(await readModules(script, graph, replaced)) };
  };
  const first = await read(new Map());
  const replaced = await withDecoratorMetadata(
    [...first.facts].filter(([, it]) => it.isDecorated).map(([file]) => file),
    warnings,
  );
  return replaced.size > 0 ? read(replaced) : first;
}

/** `more` are packages to leave out besides those of the setting. */
export async function planScript(script: Script, more: readonly string[]): Promise<Plan> {
  const external = [...new Set([...script.external, ...more])];
  const warnings: string[] = [];
  const modules = await readScript(script, external, warnings);
  const { graph, facts, trees } = modules;
  const packages = await planPackages(script, external, graph, modules);
  const assets = await buildAssets(graph.assets, script);
  const all = [...facts.values(), ...modules.included.values()];
  const filesThat = (test: (facts: Facts, file: string) => boolean) =>
    [...facts].filter(([file, it]) => test(it, file)).map(([file]) => file);
  const isOwn = (file: string) => trees.has(file);
  const isBundled = (file: string) => !packages.leftOut.has(graph.packageOf(file)?.folder ?? "");
  const fromRoot = (file: string) => relative(script.project.root, file);

  const hasHandler = graph.exports.includes("default");
  const makers = filesThat(mayMakeServer);
  const isHandlerAlone =
    hasHandler &&
    makers.every(isOwn) &&
    graph.unread.size === 0 &&
    trees.has(script.file) &&
    writesHandlerOut(trees.get(script.file) as Tree);
  const mayServe = !isHandlerAlone && (makers.length > 0 || !graph.isWhole);
  // The kind of a default export is only known when it runs, so this errs towards silence.
  const mayLogElsewhere =
    hasHandler && (mayServe || all.some((it) => it.defined.has("fetch") || it.accessed.has("fetch")));
  const advice = exportAdvice(graph, facts.get(script.file), trees.get(script.file));
  const said = [advice, !mayLogElsewhere && loggerAdvice(script, graph)].filter(Boolean);
  // A package that reads templates compiles text that is in no bundle, as the script's own code may.
  const readsFiles = ({ accessed, names }: Facts) =>
    [...accessed, ...names].some((it) => /\breadFile(?:Sync)?$/.test(it));
  const compilers = filesThat((it, file) => it.compilesImport || (it.compilesText && (isOwn(file) || readsFiles(it))));
  const needsMeta = (it: Facts) =>
    it.names.has("import.meta") ||
    (script.include.length + packages.named.size > 0 && (asksForPlace(it) || it.computesLoads));
  return {
    ...modules,
    ...packages,
    script,
    ownFiles: [...trees.keys()],
    inputs: [...graph.inputs, ...assets.inputs],
    assets,
    external,
    hasHandler,
    mayServe,
    listenMarks: mayServe && hasHandler ? listenMarks(trees, graph) : new Map(),
    webClasses: webClassUse(all, hasHandler, graph.isWhole && packages.named.size + packages.linked.length === 0),
    usesMeta: packages.relocated.size > 0 || filesThat(needsMeta).some(isBundled),
    hasPackages: graph.hasPackages || !graph.isWhole || all.some((it) => it.computesLoads),
    uncacheable: compilers.filter(isBundled).map(fromRoot)[0],
    keepsOpen: hasHandler ? [] : whatKeepsOpen(script, graph, modules),
    exportAdvice: advice,
    warnings: [...warnings, ...assets.warnings, ...said.map((it) => `${fromRoot(script.file)}: ${it}`)],
  };
}
