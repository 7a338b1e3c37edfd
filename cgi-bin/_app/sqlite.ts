// Where the SQLite database is, and how to open it.
import { appendFileSync, existsSync } from "node:fs";
import { dataPath } from "tscgi";

/** Bun and newer Nodes have SQLite built in. On Node 20, a package has the same API. */
export const sqlite =
  (process.getBuiltinModule("node:sqlite") as typeof import("@photostructure/sqlite") | undefined) ??
  (await import("@photostructure/sqlite"));

// A site that has the variable DATA_DIR keeps its data there.
if (process.env.DATA_DIR) process.env.TSCGI_DATA_DIR = process.env.DATA_DIR;

export const DATABASE_FILE = dataPath("app.db");

/** Opens a database, and makes it if it is missing. */
export function openDatabase(file: string) {
  // SQLite would make it readable by all.
  if (!existsSync(file)) appendFileSync(file, "", { mode: 0o600 });
  const db = new sqlite.DatabaseSync(file);
  // Requests overlap, so one may have to wait for another's write: at most this many milliseconds.
  db.exec("PRAGMA busy_timeout = 15000");
  return db;
}
