// A bundle has one scope, so esbuild renames what collides: `Upload2`, or `_User` for a class that names itself. That
// changes `.name`. Its `keepNames` mends this with a helper call for every function, which slows each start and breaks
// code that is sent elsewhere as `String(fn)`. Here only what was renamed is mended, and with no helper.
import type { AnyNode } from "acorn";
import { type Edit, insertion, type Origin } from "../syntax/edits.js";

/** An identifier as esbuild prints it, in ASCII. */
const PRINTED = /(?:[\w$]|\\u[\dA-F]{4}|\\u\{[\dA-F]+\})+/y;
const MADE_BY_ESBUILD = /^_|\d$|_default$/;
const WORD = /[\p{ID_Start}$_][\p{ID_Continue}$]*/uy;

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

/** The name as written of each renamed identifier, by its offset. `sourceLines` has none for tscgi's own files. */
export function renamed(
  code: string,
  origins: readonly Origin[],
  sourceLines: (source: number) => string[] | undefined,
): Map<number, string> {
  const names = new Map<number, string>();
  for (const { offset, source, line, column } of origins) {
    const lines = sourceLines(source);
    const name = lines && matchAt(PRINTED, code, offset)?.replace(/\\u([\dA-F]{4}|\{\w+\})/g, toCharacter);
    const written = name && MADE_BY_ESBUILD.test(name) && matchAt(WORD, lines[line] ?? "", column);
    if (!written || written === name) continue;
    if (/_default\d*$/.test(name) && (written === "default" || written === "export")) names.set(offset, "default");
    else if (new RegExp(`^_?${written.replaceAll("$", "\\$")}\\d*$`).test(name)) names.set(offset, written);
  }
  return names;
}

function toCharacter(_: string, hex: string): string {
  return String.fromCodePoint(Number.parseInt(hex.replace("{", ""), 16));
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

/** The edits that give `node` its name back, if it is a function or class that has lost it. */
export function restoreName(node: AnyNode, parent: AnyNode | undefined, names: Map<number, string>): Edit[] {
  if (!/^(?:Class|Function|ArrowFunction)(?:Declaration|Expression)$/.test(node.type)) return [];
  const id = namer(node, parent);
  const written = id?.type === "Identifier" && names.get(id.start);
  if (!written) return [];
  const name = JSON.stringify(written).replace(
    /[^ -~]/g,
    (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const [define, asName] = ["Object.defineProperty(", `,"name",{value:${name}})`];
  if (node.type === "ClassDeclaration" || node.type === "ClassExpression") {
    const hasOwn = node.body.body.some(
      (it) => it.type === "MethodDefinition" && it.static && "name" in it.key && it.key.name === "name",
    );
    return hasOwn ? [] : [insertion(node.body.start + 1, `static{${define}this${asName}}`)];
  }
  if (node.type === "FunctionDeclaration") return [insertion(topOf(parent, node.end), `${define}${id.name}${asName};`)];
  // The space keeps this apart from a keyword before it, and the brackets keep it whole after `new`.
  const [open, close] = parent?.type === "NewExpression" ? ["(", ")"] : [" ", ""];
  return [insertion(node.start, open + define), insertion(node.end, asName + close)];
}
