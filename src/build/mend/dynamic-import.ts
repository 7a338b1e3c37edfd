// Code that comes from V8's cache has lost the tie to Node that `import()` needs. So the loader imports for it.
import type { Rewrite } from "../syntax/rewrite.js";

/** The loader's function. */
export const IMPORT = "__tscgi_import";

/** A function that is sent to a worker as text has no loader around it, and needs none. */
const STAND_IN = `(typeof ${IMPORT}=="function"?${IMPORT}:(a,b)=>import(a,b))`;

export const importByLoader: Rewrite = ({ type, start }) =>
  type === "ImportExpression" ? [{ start, end: start + "import".length, text: STAND_IN }] : [];
