import { parseExpressionAt } from "acorn";
import { retriedModule } from "../../gateway/bootstrap/prelude.js";
import type { Compiled } from "../esbuild.js";
import { callCopy } from "../generated.js";
import { withEdits } from "../mend/with-edits.js";

/** The start of esbuild's helper for an ES module that is loaded on demand. */
const HELPER = /\bvar __esm\d*=(?=\(fn,res\b)/;

/**
 * A module that failed to load fails for good, in esbuild's helper as in Node. A cold request would try again, so a host
 * gets a helper that does. If esbuild's is not found it stays, and such a failure lasts until the host is restarted.
 */
export function retryFailedModules(compiled: Compiled): Compiled {
  const found = HELPER.exec(compiled.code);
  if (!found) return compiled;
  const { start, end } = parseExpressionAt(compiled.code, found.index + found[0].length, { ecmaVersion: "latest" });
  return withEdits(compiled, [{ start, end, text: `body=>${callCopy(retriedModule, "body")}` }]);
}
