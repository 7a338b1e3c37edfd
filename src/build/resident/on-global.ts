// What a script keeps on `globalThis`, which is how it shares a value between requests on purpose.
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

/** The functions in `script` that can end up on the global object: those in a stored value, and in all that it names. */
export function sharedFunctions(script: AnyNode, tree: Tree): Set<AnyNode> {
  const values = new Set<AnyNode>();
  const functions = new Set<AnyNode>();
  walk(script, (node) => {
    if (storesOnGlobal(node, tree)) values.add(node.right);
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
