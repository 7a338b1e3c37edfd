// Tells a small server that a script makes for its own use from one that may run its app.
import type { AnyNode } from "acorn";
import { type Tree, walk } from "../syntax/tree.js";

const PLAIN_MEMBERS = ["listen", "close", "unref", "closeAllConnections"];

/** Whether the server at `node` is only started, watched and stopped: never exported, handed on or given a listener. */
function staysHere(node: AnyNode, tree: Tree): boolean {
  const parent = tree.parentOf(node) as AnyNode;
  const outer = tree.parentOf(parent) as AnyNode;
  switch (parent.type) {
    case "VariableDeclarator":
      return !tree.exportedName(parent.id) && tree.readsOf(parent.id).every((it) => staysHere(it, tree));
    case "MemberExpression": {
      const key = tree.keyOf(parent) ?? "";
      if (key === "address" || key === "listening") return true;
      if (outer.type !== "CallExpression") return false;
      const isWatched =
        ["on", "once"].includes(key) && /^(?:listening|error|close)$/.test(`${tree.constantOf(outer.arguments[0])}`);
      return (isWatched || PLAIN_MEMBERS.includes(key)) && staysHere(outer, tree);
    }
    case "ArrowFunctionExpression":
      return tree.nameOf(outer) === "Promise()";
    default:
      return parent.type === "ExpressionStatement" || tree.nameOf(parent) === "node:events.once()";
  }
}

/** Whether `listener` calls only the methods of its own arguments, and `JSON` and `node:fs`. So it can't ask an app. */
function answersAlone(listener: AnyNode, tree: Tree): boolean {
  if (!("params" in listener)) return false;
  const given = listener.params.flatMap((it): AnyNode[] => tree.readsOf(it));
  const isGiven = (node: AnyNode): boolean =>
    "callee" in node
      ? isGiven(node.callee)
      : node.type === "MemberExpression"
        ? isGiven(node.object)
        : given.includes(node);
  let isAlone = given.every((it) => tree.parentOf(it)?.type === "MemberExpression");
  walk(listener, (node) => {
    if ("callee" in node) isAlone &&= isGiven(node) || /^(?:JSON|node:fs)\b/.test(tree.nameOf(node) ?? "");
  });
  return isAlone;
}

/** Whether `node` is a `createServer((req, res) => …)` that can't be the way to an app. */
export function isSideServer(node: AnyNode, tree: Tree): boolean {
  if (node.type !== "CallExpression" || tree.nameOf(node.callee) !== "node:http.createServer") return false;
  return answersAlone(node.arguments.at(-1) ?? node, tree) && staysHere(node, tree);
}
