import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { Compiled } from "../esbuild.js";
import { assemble, type Edit, edited, firstFrom, lineStarts, origins } from "./edits.js";

/** `compiled` with `edits`, and a source map to match. Edits at one place keep their order. */
export function withEdits(compiled: Compiled, edits: Edit[]): Compiled {
  if (edits.length === 0) return compiled;
  const { code } = compiled;
  const map = JSON.parse(compiled.map);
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
