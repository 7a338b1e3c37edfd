import { resolve } from "node:path";
import { decode } from "@jridgewell/sourcemap-codec";
import type { LineTable } from "../system/stack-trace.js";
import { isRuntimeFile } from "./esbuild.js";

/**
 * A source map cut down to what a stack trace needs, since every request has to scan past it: lines and columns of the
 * project's files, lines of packages, and nothing of tscgi's own code. `linesAbove` is the code's offset in the file.
 */
export function lineTable(sourceMap: string, root: string, linesAbove: number): LineTable {
  const { sources, mappings } = JSON.parse(sourceMap) as { sources: string[]; mappings: string };
  const table: LineTable = { files: [], rows: [] };
  const fileIndexes = sources.map((source) => {
    const path = source.replace(/(?:%[\dA-F]{2})+/g, decodeURIComponent).replace(/\?script$/, "");
    return /(?:^|\/)tscgi-\w+:/.test(path) || isRuntimeFile(resolve(root, path)) ? -1 : table.files.push(path) - 1;
  });
  const add = (row: LineTable["rows"][number]) => {
    const last = table.rows.at(-1) ?? [0, 0, -1, 0, 0];
    if (last[2] !== row[2] || last[3] !== row[3] || last[4] !== row[4]) table.rows.push(row);
  };
  const lines = decode(mappings);
  for (const [index, segments] of lines.entries()) {
    for (const [column, source, sourceLine = 0, sourceColumn = 0] of segments) {
      const file = source === undefined ? -1 : (fileIndexes[source] as number);
      const exact = file >= 0 && !table.files[file]?.includes("node_modules/");
      add([linesAbove + index + 1, column + 1, file, file < 0 ? 0 : sourceLine + 1, exact ? sourceColumn + 1 : 0]);
    }
  }
  add([linesAbove + lines.length + 1, 0, -1, 0, 0]);
  return table;
}
