import type { AnyNode } from "acorn";
import { isAscii } from "../../codec/charset.js";
import { data } from "../generated.js";
import type { Edit } from "../syntax/edits.js";

/** A regular expression as a call with two strings. A script may have a variable of its own called RegExp. */
export function regexCall({ pattern, flags }: { pattern: string; flags: string }): string {
  return `(new(/./.constructor)(${data(pattern)},${data(flags)}))`;
}

/** Bun reads a finished bundle as Latin-1. esbuild escapes all else that is not ASCII, but no regular expression. */
export function asciiRegex(node: AnyNode): Edit[] {
  const regex = node.type === "Literal" && node.regex;
  return regex && !isAscii(regex.pattern) ? [{ start: node.start, end: node.end, text: regexCall(regex) }] : [];
}
