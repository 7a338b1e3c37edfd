import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { AnyNode } from "acorn";
import { assemble, type Edit, edited, firstFrom, lineStarts, origins } from "./edits.js";
import { type Code, Tree } from "./tree.js";

/** Gives the edits for one node of `tree`. `above` ends with the node's parent. */
export type Rewrite = (node: AnyNode, above: readonly AnyNode[], tree: Tree) => Edit[];

/** The edits that `rewrites` ask for, in one walk. */
export function editsFor(tree: Tree, ...rewrites: Rewrite[]): Edit[] {
  return tree.collect((node, above) => rewrites.flatMap((it) => it(node, above, tree)));
}

/** `compiled` after `rewrites`, with a source map to match. */
export function rewrite<Compiled extends Code>(compiled: Compiled, ...rewrites: Rewrite[]): Compiled {
  return withEdits(compiled, editsFor(new Tree(compiled), ...rewrites));
}

/** `compiled` with `edits`, and a source map to match. Edits at one place keep their order. */
export function withEdits<Compiled extends Code>(compiled: Compiled, edits: Edit[]): Compiled {
  if (edits.length === 0) return compiled;
  const { code } = compiled;
  const map = JSON.parse(compiled.map ?? '{ "mappings": "" }');
  const pieces = edited(
    0,
    code.length,
    edits.sort((a, b) => a.start - b.start),
  );
  const { text, origins: moved } = assemble(pieces, code, origins(code, map.mappings));
  const starts = lineStarts(text);
  const lines = starts.map((): SourceMapSegment[] => []);
  for (const { offset, source, line, column } of moved) {
    const at = firstFrom(starts, offset + 1, (start) => start) - 1;
    const generated = offset - (starts[at] as number);
    lines[at]?.push(source < 0 ? [generated] : [generated, source, line, column]);
  }
  return { ...compiled, code: text, map: JSON.stringify({ ...map, mappings: encode(lines) }) };
}
