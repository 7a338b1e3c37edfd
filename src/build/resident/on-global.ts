// What a script keeps for later requests on purpose: on `globalThis`, or in a variable above its default export.
import type { AnyNode, AssignmentExpression } from "acorn";
import { isFunction, type Tree, walk } from "../syntax/tree.js";

/** Whether `node` is the global object, or something that is reached from it. */
function isOnGlobal(node: AnyNode, tree: Tree, seen = new Set<AnyNode>()): boolean {
  const value = tree.valueBehind(node);
  if (seen.has(value) || tree.nameOf(value) === "process") return false;
  if (tree.nameOf(value) === "globalThis") return true;
  const holder = value.type === "MemberExpression" ? value.object : value.type === "AssignmentExpression" && value.left;
  return holder && isOnGlobal(holder, tree, seen.add(value));
}

/** Whether `node` is an assignment such as `globalThis.pool ??= new Pool()`. */
export function storesOnGlobal(node: AnyNode, tree: Tree): node is AssignmentExpression {
  return node.type === "AssignmentExpression" && node.left.type === "MemberExpression" && isOnGlobal(node.left, tree);
}

/** Whether an assignment is made only when needed, as in `a ??= make()` or `if (!a) a = make()`. */
export function isLazy({ operator, right }: AssignmentExpression, above: readonly AnyNode[]): boolean {
  const choices = ["IfStatement", "LogicalExpression", "ConditionalExpression"];
  return operator === "??=" || operator === "||=" || [...above, right].some(({ type }) => choices.includes(type));
}

/** Whether `target` is a variable of the script's top level, or a member of one. */
function isAtTop(target: AnyNode, script: AnyNode, tree: Tree): boolean {
  if (target.type === "MemberExpression") return isAtTop(target.object, script, tree);
  return (tree.variableOf(target)?.scope.block as unknown) === script;
}

/**
 * The functions that later requests can get from such a place: those in a stored value, and in all that it names.
 * `isKept` says that the top level is one before a default export.
 */
export function sharedFunctions(script: AnyNode, tree: Tree, isKept: boolean): Set<AnyNode> {
  const values = new Set<AnyNode>();
  const functions = new Set<AnyNode>();
  walk(script, (node, above) => {
    if (node.type !== "AssignmentExpression") return;
    const isCached = isKept && isLazy(node, above) && isAtTop(node.left, script, tree);
    if (isCached || storesOnGlobal(node, tree)) values.add(node.right);
  });
  const follow = (identifier: unknown) => {
    const setter = tree.parentOf(identifier as AnyNode);
    if (setter && setter.start > script.start && setter.end <= script.end) values.add(setter);
  };
  for (const value of values) {
    walk(value, (node) => {
      if (isFunction(node)) functions.add(node);
      const variable = tree.isRead(node) ? tree.variableOf(node) : undefined;
      for (const { type, name } of variable?.defs ?? []) if (type !== "Parameter") follow(name);
      for (const it of variable?.references ?? []) if (it.isWrite()) follow(it.identifier);
    });
  }
  return functions;
}
