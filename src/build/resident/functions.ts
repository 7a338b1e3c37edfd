// What a script's functions need guards for.
import type { AnyNode, Function as FunctionNode } from "acorn";
import { isFunction, type Tree, walk } from "../syntax/tree.js";
import { sharedFunctions } from "./on-global.js";

export interface Script {
  tree: Tree;
  /** Whether its top level is one before a default export. */
  isKept: boolean;
  /** The nodes that hold a call, a throw, a change or an outside name. A function that compares two rows has none. */
  acting: Set<AnyNode>;
  /** The functions that have another inside them. */
  makers: Set<AnyNode | undefined>;
  shared: Set<AnyNode>;
}

const ACTION = /^(?:(?:Call|New|TaggedTemplate|Import|Assignment|Update)Expression|ThrowStatement)$/;

/** `top` is the function that holds the script's top level. */
export function surveyFunctions(top: AnyNode & FunctionNode, tree: Tree): Script {
  const isKept = top.body.type === "BlockStatement" && top.body.body.at(-1)?.type === "ReturnStatement";
  const [acting, makers] = [new Set<AnyNode>(), new Set<AnyNode | undefined>()];
  const isOutside = (node: AnyNode) => {
    const declaredAt = (tree.variableOf(node)?.identifiers[0] as AnyNode | undefined)?.start ?? -1;
    return declaredAt < top.start || declaredAt > top.end;
  };
  walk(top, (node, above) => {
    if (isFunction(node)) makers.add(above.findLast(isFunction));
    const deletes = node.type === "UnaryExpression" && node.operator === "delete";
    if (ACTION.test(node.type) || deletes || (tree.isRead(node) && isOutside(node)))
      for (const it of [node, ...above]) acting.add(it);
  });
  return { tree, isKept, acting, makers, shared: sharedFunctions(top, tree, isKept) };
}
