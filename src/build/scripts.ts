import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Settings } from "../request/settings.js";
import { suggestion } from "../text/suggest.js";
import { CliError } from "./errors.js";
import { DEFAULT_SOURCE, Project } from "./project.js";

/** A script to build. */
export interface Script {
  /** `sub/hello` for `cgi-bin/sub/hello.ts`. */
  name: string;
  file: string;
  project: Project;
  settings: Settings;
}

/** Whether a path below the scripts' folder can be a script: helpers, tests, declarations and hidden files can't. */
export function isScriptPath(path: string): boolean {
  return !/(?:^|\/)(?:[_.]|node_modules(?:\/|$))|\.(?:d|test|spec)\.ts$/.test(path);
}

/** The paths below `folder` that end in `extension` and can be scripts, in order. */
export function listFiles(folder: string, extension: string, above: string[] = []): string[] {
  const real = realpathSync(folder);
  if (above.includes(real)) return [];
  return readdirSync(folder)
    .filter(isScriptPath)
    .sort()
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory())
        return listFiles(join(folder, name), extension, [...above, real]).map((path) => `${name}/${path}`);
      return stats?.isFile() && name.endsWith(extension) ? [name] : [];
    });
}

/** The script in `file`. Its name is its path in `folder`; without one, in the project's `cgi-bin`, or its base name. */
export function scriptAt(file: string, folder?: string): Script {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new CliError(`There is no script ${file}.`);
  if (!file.endsWith(".ts")) throw new CliError(`${file} is no script: its name must end in .ts.`);
  const project = new Project(dirname(file));
  const path = relative(folder ?? join(project.root, DEFAULT_SOURCE), file);
  const name = (path.startsWith("../") ? basename(file) : path).slice(0, -".ts".length);
  return { name, file: realpathSync(file), project, settings: project.settingsFor(name) };
}

/** The scripts in these files and folders. */
export function findScripts(paths: string[]): Script[] {
  const scripts = new Map<string, Script>();
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats)
      throw new CliError(
        `There is no ${path} in ${resolve()}. Name a folder of scripts, or start one with: tscgi init`,
      );
    const found = stats.isDirectory()
      ? listFiles(path, ".ts").map((file) => scriptAt(join(path, file), path))
      : [scriptAt(path)];
    if (found.length === 0)
      throw new CliError(`${path} has no scripts. A script is NAME.ts, where NAME does not start with "_".`);
    for (const script of found) {
      const other = scripts.get(script.name);
      if (other && other.file !== script.file) {
        throw new CliError(`${other.file} and ${script.file} would both become ${script.name}.cgi. Rename one.`);
      }
      scripts.set(script.name, script);
    }
  }
  checkConfiguredNames([...scripts.values()]);
  return [...scripts.values()];
}

/** Settings under a misspelled script name would silently not apply. */
function checkConfiguredNames(scripts: Script[]): void {
  const names = scripts.map((script) => script.name);
  for (const project of new Map(scripts.map(({ project }) => [project.root, project])).values()) {
    for (const name of project.configuredScripts.filter((it) => !names.includes(it))) {
      if (listFiles(project.root, ".ts").some((path) => `/${path}`.endsWith(`/${name}.ts`))) continue;
      throw new CliError(`${project.manifest}: tscgi.scripts.${name} names no script.${suggestion(name, names)}`);
    }
  }
}
