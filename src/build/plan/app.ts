// What kind of app a script may be. The runtime sees which it is: the plan only spares a script the code for the others.
import type { AnyNode } from "acorn";
import { isFunction, type Tree } from "../syntax/tree.js";
import { type Facts, uses, WEB_CLASSES } from "./facts.js";

const HTTP = ["node:http", "node:https", "node:http2"];
const SERVER_MAKERS = HTTP.flatMap((it) =>
  ["createServer", "createSecureServer", "Server"].map((key) => `${it}.${key}`),
);

export function mayMakeServer(facts: Facts): boolean {
  return facts.imports.has("tscgi/node") || uses(facts, ...SERVER_MAKERS) || HTTP.some((it) => facts.handedOn.has(it));
}

/** The default export's value, if no other code of its module can get at it. */
function unsharedExport(tree: Tree): AnyNode | undefined {
  for (const statement of tree.program.body) {
    if (statement.type === "ExportDefaultDeclaration" && statement.declaration.type !== "Identifier") {
      const { declaration } = statement;
      return "id" in declaration && declaration.id && tree.readsOf(declaration.id).length > 0 ? undefined : declaration;
    }
    const specifiers =
      statement.type === "ExportNamedDeclaration" ? statement.specifiers.map(({ local }) => local) : [];
    const local =
      statement.type === "ExportDefaultDeclaration"
        ? statement.declaration
        : specifiers.find((it) => tree.exportedName(it) === "default");
    if (local) return tree.readsOf(local).length === 1 ? tree.valueBehind(local) : undefined;
  }
  return undefined;
}

/** Whether the default export is written out as a function, `router(…)` or `{ fetch() { … } }`, and so is no Node app. */
export function writesHandlerOut(tree: Tree): boolean {
  const value = unsharedExport(tree);
  if (value && tree.nameOf(value) === "module:tscgi/router.router()") return true;
  if (value?.type !== "ObjectExpression") return isFunction(value);
  return value.properties.some((it) => it.type === "Property" && tree.keyOf(it) === "fetch" && isFunction(it.value));
}

/** How a script's code reaches `Headers`, `Request` and `Response`, which decides whether light ones can stand in. */
export interface WebClassUse {
  /** Whether it has a default export and makes a `Response`. */
  answers: boolean;
  /** Whether all of its code uses the bare names, and none looks them up on the global object. */
  byNameOnly: boolean;
}

/** `isWhole` says that `all` has the facts of every module that may run. */
export function webClassUse(all: Facts[], hasHandler: boolean, isWhole: boolean): WebClassUse {
  // As a property of anything, since the global object may go by any name. A false alarm only costs time.
  const looksUp = all.some(({ accessed }) => WEB_CLASSES.some((name) => accessed.has(name)));
  const makesResponse = ({ names }: Facts) =>
    [...names].some((it) => it === "Response()" || it.startsWith("Response."));
  return { answers: hasHandler && all.some(makesResponse), byNameOnly: isWhole && !looksUp };
}
