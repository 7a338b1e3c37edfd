import type { AnyNode } from "acorn";
import { isAscii } from "../../codec/charset.js";
import { data } from "../generated.js";
import type { Edit } from "../syntax/edits.js";

/** Bun reads a finished bundle as Latin-1. esbuild escapes all else that is not ASCII, but no regular expression. */
export function asciiRegex(node: AnyNode): Edit[] {
  const regex = node.type === "Literal" && node.regex;
  if (!regex || isAscii(regex.pattern)) return [];
  // A script may have a variable of its own called RegExp.
  return [
    { start: node.start, end: node.end, text: `(new(/./.constructor)(${data(regex.pattern)},${data(regex.flags)}))` },
  ];
}
