import { encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { LineTable, Row } from "../system/stack-trace.js";
import { lineStarts, type Origin } from "./syntax/edits.js";

/** A frame costs the decoding of one block. */
const ROWS_IN_BLOCK = 100;

/**
 * A source map cut down to what a stack trace needs, since every request has to scan past it: lines and columns of the
 * project's files, lines of packages, and nothing of tscgi's own code, for which `sources` has no path. `code` starts
 * on line 2, below the `#!` line.
 */
export function lineTable(code: string, origins: readonly Origin[], sources: (string | undefined)[]): LineTable {
  const files: string[] = [];
  const rows: Row[] = [];
  const fileIndexes = sources.map((path) => (path === undefined ? -1 : files.push(path) - 1));
  const add = (row: Row) => {
    const last = rows.at(-1) ?? [0, 0, -1, 0, 0];
    if (last[2] !== row[2] || last[3] !== row[3] || last[4] !== row[4]) rows.push(row);
  };
  const starts = lineStarts(code);
  let at = 0;
  for (const { offset, source, line, column } of origins) {
    while ((starts[at + 1] ?? Number.POSITIVE_INFINITY) <= offset) at++;
    const file = fileIndexes[source] ?? -1;
    const exact = file >= 0 && !files[file]?.includes("node_modules/");
    add([at + 2, offset - (starts[at] as number) + 1, file, file < 0 ? 0 : line + 1, exact ? column + 1 : 0]);
  }
  add([starts.length + 2, 0, -1, 0, 0]);
  const blocks: LineTable["blocks"] = [];
  for (let first = 0; first < rows.length; first += ROWS_IN_BLOCK) {
    const [line, column] = rows[first] as Row;
    blocks.push([line, column, encode([rows.slice(first, first + ROWS_IN_BLOCK) as SourceMapSegment[]])]);
  }
  return { files, blocks };
}
