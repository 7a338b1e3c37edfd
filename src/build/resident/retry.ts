import { retriedModule } from "../../gateway/bootstrap/prelude.js";
import { callCopy } from "../generated.js";
import type { Rewrite } from "../syntax/rewrite.js";

/**
 * A module that failed to load fails for good, in esbuild's helper `__esm` as in Node. A cold request would try again, so
 * a host gets a helper that does.
 */
export const retryFailedModules: Rewrite = (node, above) => {
  if (above.length > 2 || node.type !== "VariableDeclarator" || node.id.type !== "Identifier") return [];
  if (node.id.name !== "__esm" || !node.init) return [];
  return [{ start: node.init.start, end: node.init.end, text: `body=>${callCopy(retriedModule, "body")}` }];
};
