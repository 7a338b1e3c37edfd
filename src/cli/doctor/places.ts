// Whether a site's secrets, data and log are private, and whether its scripts can write theirs.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { namesIn } from "../../build/files.js";
import { JOBS } from "../../build/jobs.js";
import { shellQuote } from "../../build/launcher.js";
import { ancestors } from "../../build/project.js";
import { type BuildRecord, recordIn } from "../../build/record.js";
import { webRootAround } from "../../build/site/site.js";
import type { Env } from "../../http/variables.js";
import { readEnvFile } from "../../system/env-file.js";
import { destination, publishedAround } from "../../system/places/private-folder.js";
import { DEFAULT_DATA_DIR } from "../../system/places/project-path.js";
import { terminal } from "../../terminal/terminal.js";
import { closedFolder, EXECUTE, may, type User, WRITE } from "./access.js";
import type { Problem } from "./problem.js";

/** The variables that a script would have. `checkEnvFile` reports a file that can't be read. */
function variablesWith(envFile: string | undefined): Env {
  try {
    return { ...(envFile && readEnvFile(envFile)), ...terminal.env };
  } catch {
    return terminal.env;
  }
}

/** The settings that name what must stay private, each with its path. `site` is the folder above the scripts. */
function privatePaths(site: string, { envFile, places = {} }: BuildRecord): Record<string, string | undefined> {
  const env = variablesWith(envFile && resolve(site, envFile));
  // The app template also obeys DATA_DIR.
  const named = env.DATA_DIR || env.TSCGI_DATA_DIR;
  const data = places.storesData || named ? named || (places.dataDir ?? DEFAULT_DATA_DIR) : undefined;
  const paths = Object.entries({ envFile, dataDir: data, logFile: places.logFile });
  return Object.fromEntries(paths.map(([setting, path]) => [setting, path && resolve(site, path)]));
}

/** What is private and lies beside the scripts, whatever the settings say now. */
function leftBeside(site: string): string[] {
  const filesIn = (folder: string) => namesIn(join(site, folder)).map((name) => join(site, folder, name));
  return [
    ...[join(site, ".env")].filter(existsSync),
    ...filesIn(DEFAULT_DATA_DIR).filter((file) => /\.(?:db|sqlite3?)$/.test(file)),
    ...filesIn(JOBS).filter(recordIn),
  ];
}

function* checkWritable(folder: string, setting: string, user: User): Generator<Problem> {
  const real = destination(folder);
  const nearest = ancestors(real).find(existsSync) as string;
  if (!closedFolder(user, nearest) && may(user, WRITE | EXECUTE, nearest)) return;
  yield {
    what: `${user.name} can't write to ${real}, which the setting ${setting} leads to.`,
    fix: `Name another folder, or run: install -d -m 700 -o ${user.name} ${shellQuote(real)}`,
  };
}

/** `web` is the folder that the server publishes. Without it, only a guess is possible. */
export function* checkPlaces(site: string, record: BuildRecord, user: User, web?: string): Generator<Problem> {
  const root = web ?? webRootAround(site) ?? (existsSync(join(site, ".htaccess")) ? site : undefined);
  const exposure = (path: string) => {
    const published = publishedAround(path, site, { DOCUMENT_ROOT: root });
    return (
      published && `Anyone may be able to fetch ${path}, since ${published} ${web ? "is" : "looks like"} a web root.`
    );
  };
  const paths = privatePaths(site, record);
  for (const [setting, path] of Object.entries(paths)) {
    if (!path || (setting === "envFile" && !existsSync(path))) continue;
    const what = exposure(path);
    if (what)
      yield { what, fix: `Move it out of there, give its absolute path as the ${setting} setting, and build again.` };
    else if (setting === "logFile") yield* checkWritable(dirname(path), setting, user);
    else if (setting === "dataDir" && record.places?.storesData) yield* checkWritable(path, setting, user);
  }
  for (const path of leftBeside(site).filter((it) => it !== paths.envFile && dirname(it) !== paths.dataDir)) {
    const what = exposure(path);
    if (what) yield { what, fix: "Move it out of there." };
  }
}
