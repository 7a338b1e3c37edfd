import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { shellQuote } from "../../build/launcher.js";
import type { Project } from "../../build/project.js";
import type { BuildRecord } from "../../build/record.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../../request/settings.js";
import { readEnvFile } from "../../system/env-file.js";
import { closedFolder, may, READ, type User } from "./access.js";
import type { Problem } from "./problem.js";

/** What is wrong with the env file of a bundle below `site`. It may be missing, unless `project` has one. */
export function* checkEnvFile(
  site: string,
  record: BuildRecord,
  user: User,
  project: Project | undefined,
): Generator<Problem> {
  if (!record.envFile) return;
  const file = resolve(site, record.envFile);
  if (!existsSync(file)) {
    const own = project && resolve(project.root, record.envFile);
    const fix = `Write it with the server's values, for ${user.name} alone to read. If the server sets them itself, leave it empty.`;
    if (own && existsSync(own))
      yield { what: `There is no ${file}, the envFile setting. The build does not copy ${own}.`, fix };
    return;
  }
  if (closedFolder(user, file) || !may(user, READ, file)) {
    const fix = `chown ${user.name} ${shellQuote(file)} && chmod 600 ${shellQuote(file)}`;
    yield { what: `${user.name} can't read ${file}, the envFile setting.`, fix };
  }
  try {
    overrideSettings(DEFAULT_SETTINGS, readEnvFile(file));
  } catch (error) {
    yield { what: (error as Error).message, fix: `Correct ${file}.` };
  }
}
