// Leads a script's own code to the `RequestBound` that a host gives it, so that nothing of it outlasts its request.
import type { AnyNode } from "acorn";
import type { Plugin } from "esbuild";
import type { RequestBound } from "../../gateway/resident/request-bound.js";
import type { Compiled } from "../esbuild.js";
import { type Edit, insertion } from "../mend/edits.js";
import { parseModule, walk } from "../mend/syntax.js";
import { withEdits } from "../mend/with-edits.js";

/** The parameter of a script's top level. */
export const BOUND = "__tscgi_bound";

const bound = (name: keyof RequestBound) => `${BOUND}.${name}`;

/** Substitutions for a plain script. */
export const BOUND_NAMES: Record<string, string> = Object.fromEntries(
  ["", "globalThis.", "global."].flatMap((owner) => [
    ...["setTimeout", "setInterval", "setImmediate"].map((name) => [owner + name, `${bound("timers")}.${name}`]),
    [`${owner}process.on`, bound("on")],
    [`${owner}process.addListener`, bound("on")],
    [`${owner}process.once`, bound("once")],
  ]),
);

/** The same for its imports of Node's timers. */
export const BOUND_TIMERS: Plugin = {
  name: "tscgi-bound",
  setup(build) {
    const namespace = "tscgi-bound";
    build.onResolve({ filter: /^(?:node:)?timers(?:\/promises)?$/ }, ({ path }) => ({ path, namespace }));
    build.onLoad({ filter: /^/, namespace }, ({ path }) => ({
      contents: `module.exports=${bound(path.endsWith("promises") ? "timerPromises" : "timers")}`,
    }));
  },
};

/** A function may be sent to a browser or a worker as `String(fn)`, where there is no such parameter. */
const IS_BOUND = `typeof ${BOUND}=="object"`;
const HAS_EXITED = `${IS_BOUND}&&${bound("hasExited")}()`;
const UNWIND = `${IS_BOUND}&&${bound("unlessExited")}();`;

function guards(node: AnyNode, parent: AnyNode | undefined): Edit[] {
  const around = ({ start, end }: AnyNode, open: string) => [insertion(start, open), insertion(end, ")")];
  switch (node.type) {
    case "CatchClause":
      return [insertion(node.body.start + 1, UNWIND)];
    case "TryStatement":
      return node.finalizer ? [insertion(node.finalizer.start + 1, UNWIND)] : [];
    case "AwaitExpression":
      return around(node, `(it=>${IS_BOUND}?${bound("unlessExited")}(it):it)(`);
    case "ArrowFunctionExpression":
    case "FunctionExpression":
    case "FunctionDeclaration":
      if (parent?.type === "MethodDefinition" && parent.kind === "constructor") return [];
      // It returns and does not throw, since its caller may be a package that other requests use.
      if (node.body.type === "BlockStatement") return [insertion(node.body.start + 1, `if(${HAS_EXITED})return;`)];
      return around(node.body, `${HAS_EXITED}?void 0:(`);
    default:
      return [];
  }
}

/**
 * In a host `process.exit()` can only throw. So that nothing of the script runs after it, each place where its code could
 * be entered again gets a guard. A script that never mentions it gets none.
 */
export function guardAfterExit(compiled: Compiled): Compiled {
  if (!/\.exit\b|\bexit\d*\(/.test(compiled.code)) return compiled;
  const edits: Edit[] = [];
  walk(parseModule(compiled.code), (node, above) => edits.push(...guards(node, above.at(-1))));
  return withEdits(compiled, edits);
}
