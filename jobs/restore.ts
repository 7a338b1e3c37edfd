// Puts a backup in the database's place, while the site is in use. With no argument, it lists the backups.
import { readdirSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { dataPath } from "tscgi";
import { DATABASE_FILE, openDatabase, sqlite } from "../cgi-bin/_app/sqlite.js";
import { BACKUPS, saveCopy } from "./_copy.js";

const name = process.argv[2];
const names = readdirSync(BACKUPS).filter((file) => file.endsWith(".db"));
if (!names.includes(name)) {
  console.log(`Name the backup to restore. ${BACKUPS} has:\n${names.sort().join("\n") || "none"}`);
  process.exit(name ? 1 : 0);
}

const backup = openDatabase(`${BACKUPS}/${name}`);
// This throws for a file that is cut short, or is not this application's.
backup.prepare("SELECT count(*) FROM users").get();
saveCopy("before-restore");
// SQLite writes into the live file under its locks, so a resident host that has it open sees the change.
for (let tries = 1; ; tries++) {
  try {
    await sqlite.backup(backup, DATABASE_FILE);
    break;
  } catch (error) {
    // Bun does not wait for a request that holds a lock.
    if (tries === 150) throw error;
    await sleep(100);
  }
}
// The id of an account that the backup lacks will be given out again, so no session may still hold it.
rmSync(dataPath("sessions"), { recursive: true, force: true });
// The backup may be from before the last migration, and importing this runs it.
await import("../cgi-bin/_app/database.js");
console.log(`Restored ${name}. Everyone has to log in again.`);
