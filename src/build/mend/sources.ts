// In a bundle, every module has the script's place, and none is the program. This gives a module back what it asks for,
// before esbuild reads it.
import { dirname, relative, resolve } from "node:path";
import type { AnyNode } from "acorn";
import type { Plugin } from "esbuild";
import { META } from "../esbuild.js";
import { isWithin } from "../files.js";
import { BUNDLE, data } from "../generated.js";
import { isComputedLoad, isHandedOn } from "../plan/facts.js";
import type { Plan } from "../plan/plan.js";
import { replacingFiles, withInlineMap } from "../plan/sources.js";
import { isPath } from "../specifiers.js";
import { type Edit, insertion, replacement } from "../syntax/edits.js";
import { editsFor, type Rewrite, withEdits } from "../syntax/rewrite.js";
import { loadedBy, type Tree, writtenEnds } from "../syntax/tree.js";

/** Where a package's file will be, from the bundle's folder. A development build has none, and uses it in place. */
export type Placement = ((file: string) => string) | undefined;

/** `if (import.meta.main)` and `if (require.main === module)` must hold in the script itself. */
const isTheProgram: Rewrite = (node, _, tree) => {
  if (node.type === "MemberExpression" && tree.nameOf(node) === "import.meta.main") return [replacement(node, "true")];
  if (node.type !== "BinaryExpression" || !["==", "===", "!=", "!=="].includes(node.operator)) return [];
  const sides = [tree.nameOf(node.left), tree.nameOf(node.right)];
  return sides.includes("require.main") && sides.includes("module")
    ? [replacement(node, String(node.operator[0] === "="))]
    : [];
};

/** `if (!module.parent)` must not hold in any other module, and esbuild's `module` has no parent. */
const hasParent: Rewrite = (node, above, tree) => {
  const isAsked = ["UnaryExpression", "BinaryExpression", "LogicalExpression", "IfStatement"].includes(
    above.at(-1)?.type ?? "",
  );
  return isAsked && node.type === "MemberExpression" && tree.nameOf(node) === "module.parent"
    ? [replacement(node, "module")]
    : [];
};

/** An app's first request waits for a `listen()` that is on its way, so the runtime must see the script set out. */
function showMarks({ listenMarks }: Plan): Rewrite {
  return (node) => {
    const mark = listenMarks.get(node);
    return mark
      ? [insertion(node.start, `(globalThis.__tscgi_marks?.${mark}??(it=>it))(`), insertion(node.end, ")")]
      : [];
  };
}

const isGlobal = (node: AnyNode, name: string, tree: Tree) =>
  node.type === "Identifier" && node.name === name && tree.isRead(node) && !tree.variableOf(node);

/** The edit that puts `text` in place of a variable, which may stand for a property too, as in `{ __dirname }`. */
function replaceVariable(node: AnyNode, parent: AnyNode | undefined, text: string): Edit {
  const isShorthand = parent?.type === "Property" && parent.shorthand;
  return isShorthand ? insertion(node.end, `:${text}`) : replacement(node, text);
}

/** A module's `__dirname`, `__filename` and `import.meta` must lead to the files that were copied beside it. */
function ownPlace(meta: string): Rewrite {
  return (node, above, tree) => {
    const parent = above.at(-1);
    if (node.type === "MetaProperty" && node.meta.name === "import")
      return parent && tree.nameOf(parent) === "import.meta.main" ? [] : [replacement(node, meta)];
    const key = ["dirname", "filename"].find((it) => isGlobal(node, `__${it}`, tree));
    return key ? [replaceVariable(node, parent, `${meta}.${key}`)] : [];
  };
}

/** A name that is computed must be resolved from the module that loads it. `isPattern` tells what esbuild will bundle. */
function ownLoads(meta: string, isPattern: (name: AnyNode, tree: Tree) => boolean): Rewrite {
  return (node, above, tree) => {
    const parent = above.at(-1) as AnyNode;
    if (node.type === "ImportExpression" && isComputedLoad(node, tree) && !isPattern(node.source, tree))
      return [insertion(node.source.start, `${meta}.specifier(`), insertion(node.source.end, ")")];
    if (!isGlobal(node, "require", tree)) return [];
    const name = loadedBy(parent, tree);
    const loadsLater = name
      ? isComputedLoad(parent, tree) && !isPattern(name, tree)
      : tree.nameOf(parent) === "require.resolve";
    const isKept = parent.type === "VariableDeclarator" || isHandedOn(node, parent, tree);
    return loadsLater || isKept ? [replaceVariable(node, parent, `${meta}.require`)] : [];
  };
}

/** Whether `file` keeps its own place, in a project that has the setting `include`. */
export function isOutsideScripts(file: string, { script }: Plan): boolean {
  return isWithin(script.project.root, file) && !isWithin(script.folder, file);
}

function rewritesFor(file: string, plan: Plan, place: Placement): Rewrite[] {
  const { script } = plan;
  const included = script.include.map((entry) => resolve(script.project.root, entry));
  // esbuild bundles every file that `"./pages/" + name` could be, and finds one only by its whole name. Node adds the
  // ending, so an included folder is left to Node.
  const isPattern = (name: AnyNode) => {
    const [start, end] = writtenEnds(name);
    return (
      start.startsWith(".") &&
      isPath(start) &&
      (end !== "" || !included.some((it) => isWithin(it, resolve(dirname(file), start))))
    );
  };
  if (plan.relocated.has(file)) {
    const meta = `${META}.at(${data(place?.(file) ?? file)},${BUNDLE})`;
    return [ownPlace(meta), ownLoads(meta, isPattern)];
  }
  const meta = `${META}.at(${data(relative(dirname(script.file), file))})`;
  return [
    showMarks(plan),
    file === script.file ? isTheProgram : hasParent,
    ...(included.length > 0 && isOutsideScripts(file, plan) ? [ownPlace(meta)] : []),
    ...(included.length + plan.named.size > 0 && isWithin(script.project.root, file)
      ? [ownLoads(meta, isPattern)]
      : []),
  ];
}

/** The text to bundle in place of `file`, with its source map, if that is not the file's own. */
function preparedSource(plan: Plan, file: string, place: Placement): string | undefined {
  const tree = plan.trees.get(file) ?? plan.relocated.get(file);
  const edits = tree ? editsFor(tree, ...rewritesFor(file, plan, place)) : [];
  // esbuild reads no tsconfig.json for a file that a plugin has resolved, as such a script is.
  if (!tree || (edits.length === 0 && !(file === plan.script.file && plan.graph.mayDropScript)))
    return plan.replaced.get(file);
  const { code, map = "{}" } = withEdits({ code: tree.code, map: tree.map }, edits);
  return withInlineMap(code, JSON.parse(map));
}

export function prepareSources(plans: Plan[], place: Placement): Plugin {
  return replacingFiles((file) => plans.map((plan) => preparedSource(plan, file, place)).find(Boolean));
}
