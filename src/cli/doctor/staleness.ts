import { existsSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { builtJobs } from "../../build/jobs.js";
import { shellQuote } from "../../build/launcher.js";
import type { Project } from "../../build/project.js";
import type { BuildRecord } from "../../build/record.js";
import type { Script } from "../../build/scripts.js";
import { copiesFor, isCurrentCopy } from "../../build/site/copies.js";
import { hostsBeside } from "../../build/site/leftovers.js";
import { Site } from "../../build/site/site.js";
import { BUILD_AGAIN, type Problem } from "./problem.js";

/** The first of a bundle's sources that has changed since it was built. */
function changedSource(file: string, record: BuildRecord, project: Project): string | undefined {
  const built = statSync(file).mtimeMs;
  return record.sources
    .map((source) => join(project.root, source))
    .find((source) => !existsSync(source) || statSync(source).mtimeMs > built);
}

function changedSetting(name: string, built: unknown, project: Project): string | undefined {
  const same = isDeepStrictEqual(JSON.parse(JSON.stringify(project.settingsFor(name))), built);
  return same ? undefined : `a setting in ${project.manifest}`;
}

function hasPlacesAsSet({ places }: BuildRecord, { dataDir, logFile }: Project): boolean {
  return places?.dataDir === dataDir && places?.logFile === logFile;
}

export function* checkScriptIsCurrent(file: string, record: BuildRecord, project: Project): Generator<Problem> {
  // A deployed copy has no sources to compare with.
  if (!record.sources[0] || !existsSync(join(project.root, record.sources[0]))) return;
  const { external, envFile, codeCache } = project.buildSettingsFor(record.name ?? "");
  const builtAsSet =
    envFile === record.envFile &&
    hasPlacesAsSet(record, project) &&
    codeCache === (record.codeCache ?? true) &&
    external.every((name) => record.external.includes(name));
  const cause =
    changedSource(file, record, project) ?? changedSetting(record.name ?? "", builtAsSet && record.settings, project);
  if (cause) yield { what: `The build of ${record.name}.cgi is stale: ${cause} has changed since.`, fix: BUILD_AGAIN };
}

/** A build without `--fastcgi` leaves an earlier one's host as it is. Hosts are looked for beside the output folder. */
export function* checkHostsAreCurrent(out: string, scripts: Script[], project: Project): Generator<Problem> {
  for (const { file, record } of hostsBeside(out)) {
    const { hosted = {} } = record;
    const cause =
      changedSource(file, record, project) ??
      scripts
        .map(({ name, file }) => (name in hosted ? changedSetting(name, hosted[name], project) : file))
        .find(Boolean);
    const flags = [
      "--fastcgi",
      relative(project.root, file),
      ...record.external.flatMap((name) => ["--external", name]),
    ];
    const fix = `Build it, and send the running host SIGHUP: tscgi build ${flags.map(shellQuote).join(" ")}`;
    if (cause) yield { what: `The FastCGI host ${file} is stale: ${cause} has changed since.`, fix };
  }
}

export function* checkJobsAreCurrent(site: Site, project: Project): Generator<Problem> {
  const built = builtJobs(site);
  for (const { name } of project.jobs) {
    const job = built.find(({ record }) => record.name === name);
    const cause = job && changedSource(job.file, job.record, project);
    if (!job) yield { what: `The build is stale: it has no job ${name}.`, fix: BUILD_AGAIN };
    else if (cause)
      yield { what: `The build of the job ${name} is stale: ${cause} has changed since.`, fix: BUILD_AGAIN };
  }
}

/** Of `public/` and of what `include` lists. Only a source that is newer counts: a script may write to its copy. */
export function* checkCopiesAreCurrent(out: string, scripts: Script[], project: Project): Generator<Problem> {
  const stale = copiesFor(scripts, new Site(out, project)).copies.find((copy) => !isCurrentCopy(copy));
  if (stale) yield { what: `The build is stale: it has no current copy of ${stale.from}.`, fix: BUILD_AGAIN };
}
