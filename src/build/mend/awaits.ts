// esbuild wraps a module that is loaded on demand in a function, which is async if the module or an import has a
// top-level await. It awaits that function for `import`, but not for `export * from`, whose names then have no values yet.
import type { AnyNode } from "acorn";
import { type Edit, insertion } from "../syntax/edits.js";

interface Wrapper {
  isAsync: boolean;
  /** The functions that its statements call. */
  calls: { name: string; start: number; isAwaited: boolean }[];
}

/** Collects a bundle's wrapped modules from its nodes. */
export class WrappedModules {
  readonly #wrappers = new Map<string, Wrapper>();

  note(node: AnyNode): void {
    if (node.type !== "VariableDeclarator" || node.id.type !== "Identifier" || node.init?.type !== "CallExpression")
      return;
    const { callee, arguments: given } = node.init;
    const [method] = given[0]?.type === "ObjectExpression" ? given[0].properties : [];
    if (callee.type !== "Identifier" || !/^__esm\d*$/.test(callee.name)) return;
    if (method?.type !== "Property" || method.value.type !== "FunctionExpression") return;
    const calls = method.value.body.body.flatMap((statement) => {
      if (statement.type !== "ExpressionStatement") return [];
      const { expression, start } = statement;
      const call = expression.type === "AwaitExpression" ? expression.argument : expression;
      if (call.type !== "CallExpression" || call.callee.type !== "Identifier") return [];
      return [{ name: call.callee.name, start, isAwaited: call !== expression }];
    });
    this.#wrappers.set(node.id.name, { isAsync: method.value.async, calls });
  }

  /** The missing awaits, but for those in a circle of imports, where each module would wait for the other. */
  missingAwaits(): Edit[] {
    return [...this.#wrappers].flatMap(([own, { isAsync, calls }]) =>
      calls
        .filter(({ name, isAwaited }) => isAsync && !isAwaited && this.#wrappers.get(name)?.isAsync)
        .filter(({ name }) => !this.#loadedBy(name).has(own))
        .map(({ start }) => insertion(start, "await ")),
    );
  }

  #loadedBy(first: string): Set<string> {
    const all = new Set([first]);
    for (const name of all) for (const call of this.#wrappers.get(name)?.calls ?? []) all.add(call.name);
    return all;
  }
}
