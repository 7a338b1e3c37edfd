import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { AppStart } from "../gateway/apps/start.js";
import type { Settings } from "../request/settings.js";
import { suggestion } from "../text/suggest.js";
import { CliError } from "./errors.js";
import { filesBelow } from "./files.js";
import { importedFiles } from "./imported-files.js";
import { type BuildSettings, DEFAULT_SOURCE, type Overrides, Project } from "./project.js";
import type { App } from "./settings/apps.js";

/** A script to build. */
export interface Script extends BuildSettings {
  /** `sub/hello` for `cgi-bin/sub/hello.ts`. */
  name: string;
  /** Where it was found, and the file that this leads to. */
  path: string;
  file: string;
  /** The folder of sources that becomes the output folder. */
  folder: string;
  project: Project;
  settings: Settings;
  /** For an app that another tool has built: its setting, and once it is planned, how to start it. */
  app?: App;
  start?: AppStart;
}

/** Whether a path below the scripts' folder can be a script: helpers, tests, declarations and hidden files can't. */
export function isScriptPath(path: string): boolean {
  return !/(?:^|\/)(?:[_.]|node_modules(?:\/|$))|\.(?:d|test|spec)\.tsx?$/.test(path);
}

/** The paths below `folder` that end in `extension` and can be scripts, in order. */
export function listFiles(folder: string, extension: string): string[] {
  return filesBelow(folder, isScriptPath).filter((path) => path.endsWith(extension));
}

/**
 * The paths of the scripts below `folder`, in order. A `.tsx` that other code there imports is a helper, and gets no
 * public address. So is one beside a `.ts` of the same name.
 */
export function listScripts(folder: string): string[] {
  const plain = listFiles(folder, ".ts");
  const withJsx = listFiles(folder, ".tsx").filter((path) => !existsSync(join(folder, path.slice(0, -1))));
  if (withJsx.length === 0) return plain;
  const isImported = importedFiles(
    folder,
    [...plain, ...withJsx].map((path) => realpathSync(join(folder, path))),
  );
  return [...plain, ...withJsx.filter((path) => !isImported(realpathSync(join(folder, path))))].sort();
}

/** A script's path or name, less its ending. */
export function withoutEnding(path: string): string {
  return path.replace(/\.tsx?$/, "");
}

/** The script in `file`. Its name is its path in `folder`; without one, in the project's `cgi-bin`, or its base name. */
export function scriptAt(file: string, folder?: string, overrides?: Overrides): Script {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new CliError(`There is no script ${file}.`);
  if (withoutEnding(file) === file) throw new CliError(`${file} is no script: its name must end in .ts or .tsx.`);
  const project = new Project(dirname(file), overrides);
  const path = relative(folder ?? join(project.root, DEFAULT_SOURCE), file);
  const name = withoutEnding(path.startsWith("../") ? basename(file) : path);
  return {
    name,
    path: resolve(file),
    file: realpathSync(file),
    folder: resolve(file, "../".repeat(name.split("/").length)),
    project,
    settings: project.settingsFor(name),
    ...project.buildSettingsFor(name),
  };
}

/** The scripts in these files and folders. */
export function findScripts(paths: string[], overrides?: Overrides): Script[] {
  const scripts = new Map<string, Script>();
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats)
      throw new CliError(
        `There is no ${path} in ${resolve()}. Name a folder of scripts, or start one with: tscgi init`,
      );
    const found = stats.isDirectory()
      ? listScripts(path).map((file) => scriptAt(join(path, file), path, overrides))
      : [scriptAt(path, undefined, overrides)];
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
      if (project.apps.some((app) => app.name === name)) continue;
      const sources = [".ts", ".tsx"].flatMap((ending) => listFiles(project.root, ending));
      if (sources.some((path) => `/${withoutEnding(path)}`.endsWith(`/${name}`))) continue;
      throw new CliError(`${project.manifest}: tscgi.scripts.${name} names no script.${suggestion(name, names)}`);
    }
  }
}
