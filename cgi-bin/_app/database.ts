// The data folder, and the SQLite database in it. A resident host opens it once, and a cold script for each request.
import { appendFileSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
// The same API as node:sqlite, which Node 20 lacks. Its locks are the system's own, so a killed process leaves none.
import { DatabaseSync } from "@photostructure/sqlite";

if (!process.env.DATA_DIR)
  throw new Error("Set DATA_DIR in .env to a folder that the server's user can write, and that no URL leads to.");

/** A relative one starts at the folder above the scripts, where .env is. */
export const DATA_DIR = resolve(import.meta.dirname, "..", process.env.DATA_DIR);

const file = join(DATA_DIR, "app.db");
mkdirSync(DATA_DIR, { recursive: true, mode: 0o700 });
// SQLite would make it readable by all.
appendFileSync(file, "", { mode: 0o600 });

/** Requests overlap, so one may have to wait for another's write: `timeout` is how long, in milliseconds. */
export const db = new DatabaseSync(file, { timeout: 15_000 });

type Value = string | number | null;

const statements = new Map<string, ReturnType<typeof db.prepare>>();

/** Runs a statement, and gives its rows. What a user sent goes in `values`, never in `sql`. */
export function query<Row>(sql: string, ...values: Value[]): Row[] {
  const statement = statements.get(sql) ?? db.prepare(sql);
  statements.set(sql, statement);
  return statement.all(...values) as Row[];
}

/** Keeps all of `work`'s changes, or none. It must not await: resident requests share the connection. */
export function transaction<Result>(work: () => Result): Result {
  db.exec("BEGIN IMMEDIATE");
  try {
    const result = work();
    db.exec("COMMIT");
    return result;
  } finally {
    if (db.isTransaction) db.exec("ROLLBACK");
  }
}
