// Turns a script and its own modules into a module that imports their packages, and exports a function that runs them.
import { createHash } from "node:crypto";
import { dirname, join, relative, resolve } from "node:path";
import type { AnyNode } from "acorn";
import * as location from "../../gateway/bootstrap/location.js";
import { assetUrls } from "../assets/imports.js";
import { type Compiled, compile, META } from "../esbuild.js";
import { BUNDLE, data, GeneratedModule } from "../generated.js";
import { prepareSources } from "../mend/sources.js";
import { importMeta, type Placement } from "../packages/left-out.js";
import type { Plan } from "../plan/plan.js";
import { insertion } from "../syntax/edits.js";
import { editsFor, type Rewrite, withEdits } from "../syntax/rewrite.js";
import { isFunction, literalOf, spelling, Tree } from "../syntax/tree.js";
import { differences } from "./differences.js";
import { GUARD, OWN_TIMERS } from "./guards.js";
import { storesOnGlobal } from "./on-global.js";
import { isPackage, sharePackages } from "./sharing.js";

export interface ResidentModule extends Compiled {
  /** The packages that it imports, in order. Each import is followed by one of the generated module `packageId(it)`. */
  packages: string[];
  /** Whether it has a function that could be a callback, and can reach an object that other requests share. */
  queuesCallbacks: boolean;
}

/** Names a package in a host, without the path that it had where it was built. */
export function packageId(root: string, name: string): string {
  return createHash("sha256").update(name.replace(root, "")).digest("hex").slice(0, 12);
}

/** A function's body can have no `import` or `export`. The imports move above it, and it returns the default export. */
const dropModuleSyntax: Rewrite = (node) => {
  const { start, end } = node;
  // For a CommonJS script, which is no default export.
  if (node.type === "ExportDefaultDeclaration") return [{ start, end: node.declaration.start, text: "" }];
  if (node.type === "ImportDeclaration" || node.type === "ExportAllDeclaration") return [{ start, end, text: "" }];
  if (node.type !== "ExportNamedDeclaration") return [];
  const handler = node.specifiers.find(({ exported }) => spelling(exported) === "default");
  return [{ start, end, text: handler ? `return{handler:${spelling(handler.local)}};` : "" }];
};

/** esbuild prints the `require` of a package that is left out as its helper `__require`, which no bundler would follow. */
const restoreRequire: Rewrite = (node) => {
  if (node.type !== "CallExpression" || node.callee.type !== "Identifier" || node.callee.name !== "__require")
    return [];
  const isWrittenOut = node.arguments.length === 1 && literalOf(node.arguments[0] as AnyNode) !== undefined;
  return isWrittenOut ? [{ start: node.callee.start, end: node.callee.end, text: "require" }] : [];
};

function count(tree: Tree, test: (node: AnyNode, above: readonly AnyNode[]) => boolean): number {
  let found = 0;
  tree.walk((node, above) => {
    if (test(node, above)) found++;
  });
  return found;
}

function isTopLevelAwait(node: AnyNode, above: readonly AnyNode[]): boolean {
  const awaits = node.type === "AwaitExpression" || (node.type === "ForOfStatement" && node.await);
  return (awaits || ("kind" in node && node.kind === "await using")) && !above.some(isFunction);
}

/** Declares what tells a script where it is, as if it ran from its `.cgi` at `path`. */
async function surroundings(plan: Plan, path: string, place: Placement): Promise<GeneratedModule> {
  const module = new GeneratedModule();
  return module.add(
    `var __filename=${module.call(location, "beside", BUNDLE, data(path))}`,
    `var __dirname=${module.call(location, "beside", "__filename", data("."))}`,
    `var ${META}=${await importMeta(module, plan, place)}`,
  );
}

/** `path` is where the script's `.cgi` is, from the host's folder. */
export async function residentModule(plan: Plan, path: string, place: Placement): Promise<ResidentModule> {
  const { script, external, hasPackages } = plan;
  const [root, folder] = [script.project.root, dirname(script.file)];
  const own = await compile(root, {
    entryPoints: [script.file],
    outfile: join(folder, "bundle.js"),
    plugins: [assetUrls([plan]), OWN_TIMERS, sharePackages(external), prepareSources([plan], place)],
  });
  const tree = new Tree(own);
  const imports = tree.program.body.flatMap((it) =>
    it.type === "ImportDeclaration" || it.type === "ExportAllDeclaration" ? [it] : [],
  );
  const packages = imports.map(({ source }) => String(source.value)).filter(isPackage);
  const hoisted = imports.map(({ start, end, source }) => {
    const name = String(source.value);
    return own.code.slice(start, end) + (isPackage(name) ? `import"tscgi-generated:${packageId(root, name)}";` : "");
  });
  // A script that never waits is answered in the turn in which its request came.
  const kind = count(tree, isTopLevelAwait) > 0 ? "async function" : "function";
  const head = `${hoisted.join("")}${await surroundings(plan, path, place)}export default ${kind} __tscgi_main(${GUARD}){`;
  const module = withEdits(own, [
    // A "#!" line may only be the first.
    insertion(0, `${head}\n${own.code.startsWith("#!") ? "//" : ""}`),
    ...editsFor(tree, dropModuleSyntax, restoreRequire),
    insertion(own.code.length, "}"),
  ]);
  const { sources } = JSON.parse(own.map) as { sources: string[] };
  const pathOf = (source: number) => relative(root, resolve(folder, decodeURIComponent(sources[source] ?? "")));
  const canShare = hasPackages || count(tree, (node) => storesOnGlobal(node, tree)) > 0;
  return {
    ...module,
    packages,
    queuesCallbacks: canShare && count(tree, isFunction) > (plan.hasHandler ? 1 : 0),
    warnings: differences(new Tree(module), plan, pathOf, relative(root, script.file)),
  };
}
