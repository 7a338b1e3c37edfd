// Jobs: each listed `jobs/NAME.ts` is planned like a script, and becomes the program `dist/jobs/NAME`.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { type BundleOptions, bundleProgram, envFilePath, programStart } from "./cgi-bundle.js";
import { CliError } from "./errors.js";
import { removeFile } from "./executable.js";
import { namesIn, shown } from "./files.js";
import { data, GeneratedModule } from "./generated.js";
import type { Plan } from "./plan/plan.js";
import type { Project } from "./project.js";
import { recordIn } from "./record.js";
import { BYTECODE_ENDING } from "./runtime/bytecode.js";
import { launchedBy } from "./runtime/start.js";
import type { Script } from "./scripts.js";
import type { Built } from "./site/leftovers.js";
import type { Site } from "./site/site.js";

export const JOBS = "jobs";

/** The site's env file: the shared setting, or else the one file that its scripts name. */
function envFileOf(project: Project): string | undefined {
  const [shared, ...own] = ["", ...project.configuredScripts].map((name) => project.buildSettingsFor(name).envFile);
  const named = [...new Set(own.filter(Boolean))];
  if (shared || named.length < 2) return shared ?? named[0];
  throw new CliError(
    `${project.manifest}: the scripts have different env files (${named.join(", ")}). Name the one for the jobs in tscgi.envFile.`,
  );
}

/** The listed job with this name. */
export function jobNamed(name: string, project: Project): Script {
  const folder = join(project.root, JOBS);
  const path = [".ts", ".tsx"].map((ending) => join(folder, name + ending)).find(existsSync);
  if (!path) throw new CliError(`${project.manifest}: tscgi.jobs.${name} has no file. Write ${JOBS}/${name}.ts.`);
  const scripts = ["", ...project.configuredScripts].map((script) => project.buildSettingsFor(script));
  return {
    name,
    path,
    file: realpathSync(path),
    folder,
    project,
    settings: { ...project.settingsFor(""), stdout: "log" },
    ...project.buildSettingsFor(""),
    // A module that a job shares with a script needs the same packages left out.
    external: [...new Set(scripts.flatMap(({ external }) => external))],
    envFile: envFileOf(project),
    codeCache: false,
  };
}

export function jobsOf(project: Project): Script[] {
  return project.jobs.map(({ name }) => jobNamed(name, project));
}

/** Beside the scripts' folder, or outside a web root that holds it, so that no URL leads there. */
export function jobsFolder({ folder, webRoot }: Site): string {
  return join(webRoot ? dirname(webRoot) : folder, JOBS);
}

/** Bundles a job with the bootstrap that loads its env file and reports its failure. */
export async function bundleJob(plan: Plan, options: BundleOptions): ReturnType<typeof bundleProgram> {
  const { script } = plan;
  const source = relative(script.project.root, script.file);
  const bootstrap = await import("../gateway/bootstrap/job.js");
  const start = await programStart(plan, options);
  const envFile = envFilePath(start, script, options.site) ?? "undefined";
  start.add(`export const __tscgi_finish=${start.call(bootstrap, "startJob", data(source), envFile)}`);
  const main = new GeneratedModule();
  main.add(`import{__tscgi_finish}from"tscgi-generated:start"`, `import${data(script.file)}`, "__tscgi_finish()");
  return bundleProgram(plan, options, { start, main });
}

/** The jobs that this project's builds have written. */
export function builtJobs(site: Site): Built[] {
  const folder = jobsFolder(site);
  return namesIn(folder).flatMap((name) => {
    const record = recordIn(join(folder, name));
    return record?.owner === site.owner() ? [{ file: join(folder, name), record }] : [];
  });
}

/** Whether `file` is the hidden bundle from an earlier build with a runtime, which the job `name` no longer starts. */
function isAbandoned(file: string, name: string): boolean {
  const program = join(dirname(file), name);
  return file !== program && launchedBy(program, readFileSync(program, "utf8"))?.bundle !== realpathSync(file);
}

/** Removes the built jobs that are not among `listed`, once those are written. Returns the lines for the report. */
export function removeUnlistedJobs(listed: Plan[], site: Site): string[] {
  return builtJobs(site).flatMap(({ file, record: { name = "" } }) => {
    if (listed.some(({ script }) => script.name === name) && !isAbandoned(file, name)) return [];
    for (const path of [file + BYTECODE_ENDING, file]) removeFile(path, dirname(jobsFolder(site)));
    return basename(file) === name ? `removed ${shown(file)}: it is no longer listed in tscgi.jobs` : [];
  });
}
