// A bundle has one scope, so esbuild renames what collides: `Upload2`, or `_User` for a class that names itself. That
// changes `.name`. Its `keepNames` mends this with a helper call for every function, which slows each start and breaks
// code that is sent elsewhere as `String(fn)`. Here only what was renamed is mended, and with no helper.
import { type AnyNode, tokenizer } from "acorn";
import { data } from "../generated.js";
import { type Edit, insertion } from "../syntax/edits.js";
import type { Rewrite } from "../syntax/rewrite.js";
import { isFunction } from "../syntax/tree.js";

/** How esbuild changes a name: an underscore before it, a number after it, or a new one for a default export. */
const MADE_BY_ESBUILD = /^_|\d$|_default$/;

/** The name that the source has where the bundle has `printed`, if esbuild has renamed it. `rest` is the line from there on. */
function writtenName(printed: string, rest: string): string | undefined {
  let written: unknown;
  try {
    ({ value: written } = tokenizer(rest, { ecmaVersion: "latest" }).getToken() as { value?: unknown });
  } catch {
    // The map leads to something that is no JavaScript.
  }
  if (typeof written !== "string" || written === printed) return undefined;
  if (written === "default" || written === "export") return /_default\d*$/.test(printed) ? "default" : undefined;
  const added = [written, `_${written}`].find((it) => printed.startsWith(it));
  return added && /^\d*$/.test(printed.slice(added.length)) ? written : undefined;
}

/** The identifier from which a function or class takes its name. */
function namer(node: AnyNode, parent: AnyNode | undefined): AnyNode | undefined {
  if ("id" in node && node.id) return node.id;
  if (parent?.type === "VariableDeclarator") return parent.id;
  const assigns = parent?.type === "AssignmentExpression" && ["=", "||=", "&&=", "??="].includes(parent.operator);
  return assigns || parent?.type === "AssignmentPattern" ? parent.left : undefined;
}

/** Where a statement can go that must run before all others of `block`. */
function topOf(block: AnyNode | undefined, fallback: number): number {
  if (block?.type !== "BlockStatement" && block?.type !== "Program" && block?.type !== "StaticBlock") return fallback;
  return block.body.find((statement) => !("directive" in statement))?.start ?? fallback;
}

/** Gives each function and class that has lost its name that name back. `sourceLine` has none for tscgi's own files. */
export function restoreNames(sourceLine: (source: number, line: number) => string | undefined): Rewrite {
  return (node, above, tree) => {
    const parent = above.at(-1);
    const id =
      isFunction(node) || node.type === "ClassDeclaration" || node.type === "ClassExpression"
        ? namer(node, parent)
        : undefined;
    if (id?.type !== "Identifier" || !MADE_BY_ESBUILD.test(id.name)) return [];
    const { offset, source, line, column } = tree.originOf(id);
    const written = offset === id.start && writtenName(id.name, sourceLine(source, line)?.slice(column) ?? "");
    return written ? naming(node, parent, tree.code.slice(id.start, id.end), data(written)) : [];
  };
}

/** The edits that set the `name` of `node`, which is in the variable `printed`. */
function naming(node: AnyNode, parent: AnyNode | undefined, printed: string, name: string): Edit[] {
  const [define, asName] = ["Object.defineProperty(", `,"name",{value:${name}})`];
  if (node.type === "ClassDeclaration" || node.type === "ClassExpression") {
    const hasOwn = node.body.body.some(
      (it) => it.type === "MethodDefinition" && it.static && "name" in it.key && it.key.name === "name",
    );
    return hasOwn ? [] : [insertion(node.body.start + 1, `static{${define}this${asName}}`)];
  }
  if (node.type === "FunctionDeclaration") return [insertion(topOf(parent, node.end), `${define}${printed}${asName};`)];
  // The space keeps this apart from a keyword before it, and the brackets keep it whole after `new`.
  const [open, close] = parent?.type === "NewExpression" ? ["(", ")"] : [" ", ""];
  return [insertion(node.start, open + define), insertion(node.end, asName + close)];
}
