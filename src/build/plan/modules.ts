// Reads the modules of a script's graph, and the code that `include` copies for it to load.
import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { filesBelow, isPrivateName } from "../files.js";
import type { Installed } from "../packages/installed.js";
import type { Script } from "../scripts.js";
import type { Tree } from "../syntax/tree.js";
import { type Facts, factsOf, factsOfFile } from "./facts.js";
import type { ModuleGraph } from "./graph.js";
import { whyOnDisk } from "./on-disk.js";
import { isCode, isPlainJavaScript, sourceTree } from "./sources.js";

/** Each map is by file, and lacks a file that has a syntax error. */
export interface Modules {
  /** The text to bundle in place of the files that TypeScript itself had to compile. */
  replaced: Map<string, string>;
  /** The script's own code. */
  trees: Map<string, Tree>;
  /** The same, and its packages' code, less that of `graph.unread`. */
  facts: Map<string, Facts>;
  /** The JavaScript that `include` lists, if anything in the script could load it. */
  included: Map<string, Facts>;
}

/** What `read` gives for each file that it gives something for. */
export async function byFile<Value>(files: string[], read: (file: string) => Promise<Value | undefined>) {
  const values = await Promise.all(files.map(read));
  return new Map(files.flatMap((file, at) => (values[at] ? [[file, values[at] as Value] as const] : [])));
}

export function includedFiles({ include, project }: Script): string[] {
  return include
    .map((entry) => resolve(project.root, entry))
    .flatMap((path) =>
      statSync(path, { throwIfNoEntry: false })?.isDirectory()
        ? filesBelow(path, (name) => name !== "node_modules" && !isPrivateName(name)).map((it) => join(path, it))
        : path,
    );
}

/** More code than this takes seconds to parse. It loads so slowly too that a plan which assumes the worst costs little. */
const LARGE_BYTES = 2_000_000;

/** The first of a package's `files` that shows that it must be shipped. Their text only decides the order. */
async function firstOnDisk(it: Installed, files: string[], root: string): Promise<string | undefined> {
  const likely = files.filter((file) => /__dirname|import\.meta|require\.resolve/.test(readFileSync(file, "latin1")));
  for (const file of new Set([...likely, ...files]))
    if (whyOnDisk(file, it, await factsOfFile(file, root))) return file;
  return undefined;
}

/** The code of `graph` that the plan must read. A large package that is shipped, as jsdom is, goes to `graph.unread`. */
async function worthReading(graph: ModuleGraph, root: string): Promise<string[]> {
  const code = new Map(graph.used.filter(isCode).map((file) => [file, graph.packageOf(file)?.folder]));
  const sizes = new Map([...code.keys()].map((file) => [file, statSync(file, { throwIfNoEntry: false })?.size ?? 0]));
  const filesOf = (packages: Installed[]) => {
    const folders = new Set<unknown>(packages.map(({ folder }) => folder));
    return [...code.keys()].filter((file) => folders.has(code.get(file)));
  };
  const proofs: string[] = [];
  for (const it of graph.closure([...(graph.imports.get("")?.values() ?? [])])) {
    const closure = graph.closure([it]);
    const files = filesOf(closure);
    const isLarge = files.reduce((sum, file) => sum + (sizes.get(file) ?? 0), 0) > LARGE_BYTES;
    const nodeCanLoad = files.every(isPlainJavaScript) && !closure.some(({ folder }) => graph.importsTscgi.has(folder));
    const proof = isLarge && nodeCanLoad && (await firstOnDisk(it, filesOf([it]), root));
    if (!proof) continue;
    proofs.push(proof);
    graph.unread.add(it);
    for (const file of files) code.delete(file);
  }
  return [...code.keys(), ...proofs];
}

export async function readModules(script: Script, graph: ModuleGraph, replaced: Map<string, string>): Promise<Modules> {
  const { root } = script.project;
  const code = await worthReading(graph, root);
  const own = code.filter((file) => !graph.packageOf(file));
  const trees = await byFile(own, (file) => sourceTree(file, root, replaced.get(file)));
  const facts = await byFile(code, async (file) => {
    const tree = trees.get(file);
    return tree ? factsOf(tree) : factsOfFile(file, root);
  });
  const mayLoad = !graph.isWhole || [...facts.values()].some(({ computesLoads }) => computesLoads);
  const included = await byFile(mayLoad ? includedFiles(script).filter(isCode) : [], (file) => factsOfFile(file, root));
  return { replaced, trees, facts, included };
}
