import { type AnyNode, type Program, parse } from "acorn";

export function parseModule(code: string): Program {
  return parse(code, { ecmaVersion: "latest", sourceType: "module" });
}

/** Calls `visit` for each node, parents first. `above` is only good during the call, and ends with the parent. */
export function walk(root: AnyNode, visit: (node: AnyNode, above: readonly AnyNode[]) => void): void {
  const above: AnyNode[] = [];
  // A list and not recursion: a long chain of `+` nests deeper than the stack goes.
  const waiting: [node: AnyNode, depth: number][] = [[root, 0]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, depth] = next;
    above.length = depth;
    visit(node, above);
    above.push(node);
    for (const value of Object.values(node)) {
      if (typeof value !== "object" || value === null) continue;
      for (const child of Array.isArray(value) ? value : [value]) if (child?.type) waiting.push([child, depth + 1]);
    }
  }
}
