// Follows a value forward through one module, to where it is used. In doubt the value goes on.
import type { AnyNode, CallExpression, NewExpression } from "acorn";
import { loadedBy, type Tree, walk } from "./tree.js";

/** A value that is `node`, or lies in it below `keys`, the outermost first. */
type Step = [node: AnyNode, keys: string[]];

/** The built-in functions whose result holds their arguments. */
const PASSES_ON = /^(?:Object|Array|Set|Map|String|Promise|structuredClone|node:path)\b/;

/** Beyond this depth of objects, every property may hold the value. */
const MAX_KEYS = 4;

/**
 * Where the value of `start` may end up:
 *
 * - `"a load"`: as the name that `import()`, `require` or their `resolve` is given
 * - `"a key"`: in the brackets of `object[key]`
 * - the `Tree.nameOf` of a function that it is passed to
 * - `"elsewhere"`: in an export, or in a function or an object that the tree can't name
 */
export function destinations(start: AnyNode, tree: Tree): Set<string> {
  const found = new Set<string>();
  const seen = new Map<AnyNode, Set<string>>();
  const waiting: Step[] = [[start, []]];
  for (const [node, keys] of waiting) {
    const [known, path] = [seen.get(node) ?? new Set<string>(), keys.join()];
    if (known.has(path)) continue;
    seen.set(node, known.add(path));
    for (const next of stepsFrom(node, keys, tree)) typeof next === "string" ? found.add(next) : waiting.push(next);
  }
  return found;
}

function stepsFrom(node: AnyNode, keys: string[], tree: Tree): (Step | string)[] {
  if (node.type === "FunctionDeclaration" && node.id) return into(node.id, [], tree);
  const parent = tree.parentOf(node);
  if (!parent) return [];
  if (loadedBy(parent, tree) === node) return ["a load"];
  switch (parent.type) {
    case "Property": {
      const key = parent.value === node && keys.length < MAX_KEYS ? tree.keyOf(parent) : undefined;
      return [[tree.parentOf(parent) as AnyNode, key === undefined ? [] : [key, ...keys]]];
    }
    case "MemberExpression": {
      if (parent.property === node) return ["a key"];
      const [key, [outermost, ...inner]] = [tree.keyOf(parent), keys];
      return key === undefined || outermost === undefined || key === outermost ? [[parent, inner]] : [];
    }
    case "VariableDeclarator":
      return into(parent.id, keys, tree);
    case "AssignmentExpression":
    case "AssignmentPattern":
      return parent.right === node ? [...into(parent.left, keys, tree), [parent, keys]] : [];
    case "ForOfStatement":
    case "ForInStatement":
      return parent.right === node ? into(parent.left, [], tree) : [];
    case "CallExpression":
    case "NewExpression":
      return throughCall(node, parent, keys, tree);
    // What a function returns is in the function, and a call takes it out.
    case "ReturnStatement":
    case "YieldExpression":
    case "ArrowFunctionExpression":
      return [[tree.functionAround(node) ?? tree.program, []]];
    case "ConditionalExpression":
      return parent.test === node ? [] : [[parent, keys]];
    case "BinaryExpression":
      return parent.operator === "+" ? [[parent, []]] : [];
    case "LogicalExpression":
    case "SequenceExpression":
    case "AwaitExpression":
    case "ChainExpression":
      return [[parent, keys]];
    case "ArrayExpression":
    case "ObjectExpression":
    case "SpreadElement":
    case "TemplateLiteral":
      return [[parent, []]];
    case "ExportSpecifier":
    case "ExportDefaultDeclaration":
    case "PropertyDefinition":
    case "MethodDefinition":
      return ["elsewhere"];
    default:
      return [];
  }
}

/** The value is put in `target`: a variable, a pattern of variables, or a property. */
function into(target: AnyNode, keys: string[], tree: Tree): (Step | string)[] {
  const steps: (Step | string)[] = target.type === "MemberExpression" ? ["elsewhere"] : [];
  walk(target, (it) => {
    if (tree.exportedName(it)) steps.push("elsewhere");
    for (const read of tree.readsOf(it)) steps.push([read, it === target ? keys : []]);
  });
  return steps;
}

function throughCall(
  node: AnyNode,
  call: CallExpression | NewExpression,
  keys: string[],
  tree: Tree,
): (Step | string)[] {
  const parameters = (of: AnyNode) => {
    const value = tree.valueBehind(of);
    return "params" in value ? value.params : undefined;
  };
  // Such as `names.map((name) => …)`.
  if (call.callee === node)
    return [[call, []], ...call.arguments.flatMap((it) => parameters(it) ?? []).flatMap((it) => into(it, [], tree))];
  const own = parameters(call.callee);
  const parameter = own?.[call.arguments.indexOf(node as never)] ?? own?.at(-1);
  if (own) return parameter ? into(parameter, keys, tree) : [];
  const name = tree.nameOf(call.callee);
  if (name) return PASSES_ON.test(name) ? [name, [call, []]] : [name];
  // Such as `names.push(value)`.
  return call.callee.type === "MemberExpression" && ["push", "add"].includes(tree.keyOf(call.callee) ?? "")
    ? into(call.callee, [], tree)
    : ["elsewhere"];
}
