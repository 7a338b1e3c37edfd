import { lstatSync } from "node:fs";
import { shellQuote } from "../../build/launcher.js";
import { terminal } from "../../terminal/terminal.js";
import type { User } from "./access.js";
import type { Problem } from "./problem.js";

/** Scripts pass over a cache folder that is not private, and say nothing: they only start slower. */
export function* checkCodeCache(user: User): Generator<Problem> {
  const home = terminal.env.XDG_CACHE_HOME;
  const folder = `${home?.startsWith("/") ? home : "/tmp"}/tscgi-code-${user.uid}`;
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  if (!stats || (stats.isDirectory() && stats.uid === user.uid && (stats.mode & 0o777) === 0o700)) return;
  yield {
    what: `${folder} is not a private folder of ${user.name}, so scripts start without their code cache.`,
    fix: `rm -r ${shellQuote(folder)}`,
  };
}
