// The loader finds its code in a comment. If the code has what would end that, the loader must copy all of it to take
// the escapes out, on every request. Nearly every such place can be spelled another way.
import type { AnyNode } from "acorn";
import { regexCall } from "../runtime/ascii.js";
import type { Edit } from "../syntax/edits.js";

const COMMENT_END = "*/";

/** The edit that gives a string or a regular expression the same value with no comment end. */
export function respell(node: AnyNode, above: readonly AnyNode[]): Edit[] {
  // A tag can see how its template is spelled.
  const isPlainText = node.type === "TemplateElement" && above.at(-2)?.type !== "TaggedTemplateExpression";
  const raw = isPlainText ? node.value.raw : node.type === "Literal" ? node.raw : undefined;
  if (!raw?.includes(COMMENT_END)) return [];
  const regex = node.type === "Literal" && node.regex;
  const text = regex ? regexCall(regex) : raw;
  return [{ start: node.start, end: node.end, text: text.replaceAll(COMMENT_END, "*\\/") }];
}
