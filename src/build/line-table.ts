import type { LineTable } from "../system/stack-trace.js";
import type { Origin } from "./mend/edits.js";

/**
 * A source map cut down to what a stack trace needs, since every request has to scan past it: lines and columns of the
 * project's files, lines of packages, and nothing of tscgi's own code, for which `sources` has no path. `code` starts
 * on line 2, below the `#!` line.
 */
export function lineTable(code: string, origins: readonly Origin[], sources: (string | undefined)[]): LineTable {
  const table: LineTable = { files: [], rows: [] };
  const fileIndexes = sources.map((path) => (path === undefined ? -1 : table.files.push(path) - 1));
  const add = (row: LineTable["rows"][number]) => {
    const last = table.rows.at(-1) ?? [0, 0, -1, 0, 0];
    if (last[2] !== row[2] || last[3] !== row[3] || last[4] !== row[4]) table.rows.push(row);
  };
  const starts = [0, ...[...code.matchAll(/[\n\u2028\u2029]/g)].map(({ index }) => index + 1)];
  let at = 0;
  for (const { offset, source, line, column } of origins) {
    while ((starts[at + 1] ?? Number.POSITIVE_INFINITY) <= offset) at++;
    const file = fileIndexes[source] ?? -1;
    const exact = file >= 0 && !table.files[file]?.includes("node_modules/");
    add([at + 2, offset - (starts[at] as number) + 1, file, file < 0 ? 0 : line + 1, exact ? column + 1 : 0]);
  }
  add([starts.length + 2, 0, -1, 0, 0]);
  return table;
}
