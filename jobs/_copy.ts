import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dataPath } from "tscgi";
import { DATABASE_FILE, openDatabase } from "../cgi-bin/_app/sqlite.js";

export const BACKUPS = dataPath("backups");
mkdirSync(BACKUPS, { recursive: true, mode: 0o700 });

/** Saves the database as PREFIX-TIME.db. A plain copy of the file could catch a write half-way, and this can't. */
export function saveCopy(prefix: string): void {
  const file = `${BACKUPS}/${prefix}-${new Date().toISOString().slice(0, 19).replaceAll(":", "")}.db`;
  const unfinished = `${file}.${process.pid}`;
  try {
    writeFileSync(unfinished, "", { mode: 0o600 });
    openDatabase(DATABASE_FILE).prepare("VACUUM INTO ?").run(unfinished);
    renameSync(unfinished, file);
  } finally {
    rmSync(unfinished, { force: true });
  }
  console.log(`Saved ${file}`);
}
