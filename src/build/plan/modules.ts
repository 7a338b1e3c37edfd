// Reads the modules of a script's graph, and the code that `include` copies for it to load.
import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { filesBelow, isPrivateName } from "../files.js";
import type { Script } from "../scripts.js";
import type { Tree } from "../syntax/tree.js";
import { type Facts, factsOf, factsOfFile } from "./facts.js";
import type { ModuleGraph } from "./graph.js";
import { isCode, sourceTree } from "./sources.js";

/** Each map is by file, and lacks a file that has a syntax error. */
export interface Modules {
  /** The text to bundle in place of the files that TypeScript itself had to compile. */
  replaced: Map<string, string>;
  /** The script's own code. */
  trees: Map<string, Tree>;
  /** The same, and its packages' code. */
  facts: Map<string, Facts>;
  /** The JavaScript that `include` lists, if anything in the script could load it. */
  included: Map<string, Facts>;
}

/** What `read` gives for each file that it gives something for. */
export async function byFile<Value>(files: string[], read: (file: string) => Promise<Value | undefined>) {
  const values = await Promise.all(files.map(read));
  return new Map(files.flatMap((file, at) => (values[at] ? [[file, values[at] as Value] as const] : [])));
}

function includedCode({ include, project }: Script): string[] {
  return include
    .map((entry) => resolve(project.root, entry))
    .flatMap((path) =>
      statSync(path, { throwIfNoEntry: false })?.isDirectory()
        ? filesBelow(path, (name) => name !== "node_modules" && !isPrivateName(name)).map((it) => join(path, it))
        : path,
    )
    .filter(isCode);
}

export async function readModules(script: Script, graph: ModuleGraph, replaced: Map<string, string>): Promise<Modules> {
  const { root } = script.project;
  const code = graph.used.filter(isCode);
  const own = code.filter((file) => !graph.packageOf(file));
  const trees = await byFile(own, (file) => sourceTree(file, root, replaced.get(file)));
  const facts = await byFile(code, async (file) => {
    const tree = trees.get(file);
    return tree ? factsOf(tree) : factsOfFile(file, root);
  });
  const mayLoad = !graph.isWhole || [...facts.values()].some(({ computesLoads }) => computesLoads);
  const included = await byFile(mayLoad ? includedCode(script) : [], (file) => factsOfFile(file, root));
  return { replaced, trees, facts, included };
}
