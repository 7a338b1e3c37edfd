// Code that comes from V8's cache has lost the tie to Node that `import()` needs. So the loader imports for it.
import type { AnyNode } from "acorn";
import type { Edit } from "../syntax/edits.js";

/** The loader's function. */
export const IMPORT = "__tscgi_import";

/** Whether the code may have an `import()`, which spares most bundles the parsing. */
export const MAY_IMPORT = /\bimport\s*\(/;

const COMPILES_TEXT = /\b(?:Function\(|eval[()])/;

/** A function that is sent to a worker as text has no loader around it, and needs none. */
const STAND_IN = `(typeof ${IMPORT}=="function"?${IMPORT}:(a,b)=>import(a,b))`;

/** The edit that leads `node` to the loader, if it is an `import()`. */
export function importByLoader(node: AnyNode): Edit[] {
  if (node.type !== "ImportExpression") return [];
  return [{ start: node.start, end: node.start + "import".length, text: STAND_IN }];
}

/** Whether `node` is text that `code` may compile, as in `new Function("return import(x)")`, where no edit can reach. */
export function hidesImport(node: AnyNode, code: string): boolean {
  const text = node.type === "TemplateElement" ? node.value.raw : node.type === "Literal" && node.value;
  return typeof text === "string" && MAY_IMPORT.test(text) && COMPILES_TEXT.test(code);
}

/** Whether a source file may compile text that is in no bundle: the project's own code, or a package that reads templates. */
export function compilesOutsideText(path: string, text: string): boolean {
  return COMPILES_TEXT.test(text) && (!path.includes("node_modules/") || /\breadFile/.test(text));
}
