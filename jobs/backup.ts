// Copies the database into backups/ in the data folder, while the site is in use, and keeps the newest copies.
import { readdirSync, rmSync } from "node:fs";
import { BACKUPS, saveCopy } from "./_copy.js";

const KEEP = 14;

saveCopy("app");
const copies = readdirSync(BACKUPS).filter((name) => /^app-[\dT-]+\.db$/.test(name));
for (const old of copies.sort().slice(0, -KEEP)) rmSync(`${BACKUPS}/${old}`);
