// Runs the new files in migrations/. A deploy does this before the release goes live, and stops if one fails.
import { migrated } from "../cgi-bin/_app/database.js";

console.log(migrated.length > 0 ? `Ran ${migrated.join(", ")}.` : "The database is up to date.");
