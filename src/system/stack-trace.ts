/**
 * `[bundle line, bundle column, file, line, column]`, which holds until the next row. Lines and columns count from 1.
 * Column 0 is unknown, and file -1 is tscgi's own code.
 */
export type Row = [number, number, number, number, number];

/** Where a bundle's code came from. A block has the place of its first row, then its rows as a source map has segments. */
export interface LineTable {
  files: string[];
  blocks: [line: number, column: number, rows: string][];
}

/** Makes every stack trace name the source files. `json` is only called for the first trace that is read. */
export function mapStackTraces(bundle: string, json: () => string): void {
  let table: LineTable | undefined;
  // Room for the script's frames under the runtime's, which are left out.
  Error.stackTraceLimit = 25;
  Error.prepareStackTrace = (error, sites) => {
    let trace = Error.prototype.toString.call(error);
    for (const site of sites) {
      const file = site.getFileName();
      if (file !== bundle && file !== process.getBuiltinModule("node:url").pathToFileURL(bundle).href) {
        trace += `\n    at ${site}`;
        continue;
      }
      table ??= JSON.parse(json()) as LineTable;
      const place = locate(table, site.getLineNumber() ?? 0, site.getColumnNumber() ?? 0);
      const name = site.getFunctionName();
      if (place) trace += `\n    at ${name && !name.startsWith("__tscgi") ? `${name} (${place})` : place}`;
    }
    return trace;
  };
}

function locate({ files, blocks }: LineTable, line: number, column: number): string | undefined {
  const hasBegun = (it: [number, number, ...unknown[]]) => it[0] < line || (it[0] === line && it[1] <= column);
  const block = blocks.findLast(hasBegun);
  const row = block && decodeRows(block[2]).findLast(hasBegun);
  return row && row[2] >= 0 ? `${files[row[2]]}:${row[3]}${row[4] ? `:${row[4]}` : ""}` : undefined;
}

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** Each number is a base64 VLQ (ECMA-426), and the difference from the one above it. */
function decodeRows(text: string): Row[] {
  const row: Row = [0, 0, 0, 0, 0];
  return text.split(",").map((segment) => {
    for (let at = 0, field = 0, value = 0, shift = 0; at < segment.length; at++) {
      const digit = DIGITS.indexOf(segment.charAt(at));
      value |= (digit & 31) << shift;
      shift += 5;
      if (digit & 32) continue;
      row[field] = (row[field] as number) + (value & 1 ? -(value >>> 1) : value >>> 1);
      field++;
      value = shift = 0;
    }
    return [...row];
  });
}
