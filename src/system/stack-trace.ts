/**
 * Where a bundle's code came from. Each row is `[bundle line, bundle column, file, line, column]`, in order, and holds
 * until the next. Lines and columns count from 1. Column 0 is unknown, and file -1 is tscgi's own code.
 */
export interface LineTable {
  files: string[];
  rows: [number, number, number, number, number][];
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

function locate({ files, rows }: LineTable, line: number, column: number): string | undefined {
  const row = rows.findLast((it) => it[0] < line || (it[0] === line && it[1] <= column));
  return row && row[2] >= 0 ? `${files[row[2]]}:${row[3]}${row[4] ? `:${row[4]}` : ""}` : undefined;
}
