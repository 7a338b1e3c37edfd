// The database. A resident host opens it once, and a cold script for each request.
import { readdirSync, readFileSync } from "node:fs";
import { projectPath } from "tscgi";
import { DATABASE_FILE, openDatabase } from "./sqlite.js";

export const db = openDatabase(DATABASE_FILE);

const statements = new Map<string, ReturnType<typeof db.prepare>>();

/** Runs a statement, and gives its rows. What a user sent goes in `values`, never in `sql`. */
export function query<Row>(sql: string, ...values: (string | number | null)[]): Row[] {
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
  } catch (error) {
    // After a full disk, SQLite has rolled back by itself.
    if (db.isTransaction !== false) db.exec("ROLLBACK");
    throw error;
  }
}

/** For searches: "Écran" becomes "ecran". SQL can call it too, since SQLite's own lower() knows only A to Z. */
export function fold(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize()
    .toLowerCase();
}
db.function("fold", fold);

/** The files in migrations/ that this database has not had, in the order of their numbers. */
function pendingMigrations(): string[] {
  db.exec("CREATE TABLE IF NOT EXISTS migrations (name TEXT PRIMARY KEY)");
  const done = query<{ name: string }>("SELECT name FROM migrations").map(({ name }) => name);
  return readdirSync(projectPath("migrations"))
    .filter((name) => /^\d.*\.sql$/.test(name) && !done.includes(name))
    .sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
}

/** How many rows refer to one that is missing. A change made by hand may have left some. */
const orphans = () => query("PRAGMA foreign_key_check").length;

function applyMigration(name: string): void {
  const before = orphans();
  try {
    db.exec(readFileSync(projectPath("migrations", name), "utf8"));
    if (orphans() > before) throw new Error("a foreign key names a row that is missing");
  } catch (cause) {
    throw new Error(`migrations/${name} failed, so the database is unchanged: ${(cause as Error).message}`);
  }
  query("INSERT INTO migrations VALUES (?)", name);
}

/** Runs the pending migrations, all or none, and gives their names. */
export function migrate(): string[] {
  if (pendingMigrations().length === 0) return [];
  // With these on, a migration could not replace a table that another refers to.
  db.exec("PRAGMA foreign_keys = OFF");
  try {
    return transaction(() => {
      // Asked again, since another process may have been first.
      const names = pendingMigrations();
      for (const name of names) applyMigration(name);
      return names;
    });
  } finally {
    db.exec("PRAGMA foreign_keys = ON");
  }
}

/** A deploy runs the job "migrate" first. In development, or on a site copied by hand, the first request does it. */
export const migrated = migrate();
