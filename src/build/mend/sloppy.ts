// A CommonJS module with no "use strict" runs in sloppy mode, where `for (i = 0; …)` works. A bundle is strict, as
// its ES modules must be, and nothing inside strict code can be sloppy. So such modules are moved out of it.
import type { AnyNode, FunctionExpression } from "acorn";
import { META } from "../esbuild.js";
import { BUNDLE } from "../generated.js";
import { type Edit, edited, type Piece } from "../syntax/edits.js";
import { type Tree, walk } from "../syntax/tree.js";

/** The function that returns the moved modules, and the list that it returned. */
export const SLOPPY_CODE = "__tscgi_sloppy_code";
export const SLOPPY_MODULES = "__tscgi_sloppy";

/** What the top of every bundle declares. */
const SURROUNDINGS = ["__filename", "__dirname", "require", META, BUNDLE];

export interface SloppyModule {
  code: FunctionExpression;
  /** The bundle's variables that it uses, such as the functions that load other modules. */
  uses: string[];
}

/** The module, if `node` is esbuild's `__commonJS({ "file.js"(exports, module) { … } })` around a sloppy one. */
export function sloppyModule(node: AnyNode, above: readonly AnyNode[], tree: Tree): SloppyModule | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "Identifier" || !/^__commonJS\d*$/.test(node.callee.name))
    return undefined;
  const method = node.arguments[0]?.type === "ObjectExpression" ? node.arguments[0].properties[0] : undefined;
  if (method?.type !== "Property" || method.key.type !== "Literal" || method.value.type !== "FunctionExpression")
    return undefined;
  const [path, code] = [String(method.key.value), method.value];
  const isStrict = code.body.body.some((it) => "directive" in it && it.directive === "use strict");
  // One inside another is in a package that was itself bundled, and goes with its file.
  const isNested = above.some((it) => it.type === "Property");
  if (isStrict || isNested || code.async || !/\.c?js$/.test(path) || path.startsWith("tscgi-")) return undefined;
  const uses = new Set<string>();
  walk(code.body, (inner) => {
    if (inner.type !== "Identifier" || !tree.isRead(inner)) return;
    const variable = tree.variableOf(inner);
    const declared = variable?.identifiers[0] as AnyNode | undefined;
    const isOuter = declared !== undefined && (declared.start < code.start || declared.start >= code.end);
    if (variable ? isOuter : SURROUNDINGS.includes(inner.name)) uses.add(inner.name);
  });
  return { code, uses: [...uses] };
}

/** What stays in a module's place. Its variables are passed when it is first required, by when all are set. */
export function leaveStub({ code, uses }: SloppyModule, index: number): Edit {
  const text = `(){return ${SLOPPY_MODULES}[${index}](${uses}).apply(arguments[0],arguments)}`;
  return { start: code.start, end: code.end, text };
}

/** The function that holds the moved modules, with the `edits` that fall inside them. */
export function movedCode(modules: SloppyModule[], edits: readonly Edit[]): Piece[] {
  const list = modules.flatMap(({ code, uses }) => [
    `(${uses})=>function`,
    ...edited(code.start, code.end, edits),
    ",",
  ]);
  return [`function ${SLOPPY_CODE}(){return[`, ...list, "]}"];
}
