// Each app as a script, so that the rest of the build treats it like any other.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { CliError } from "../errors.js";
import { PACKAGE_ROOT } from "../own-package.js";
import { DEFAULT_SOURCE, type Overrides, Project } from "../project.js";
import { findScripts, listScripts, type Script } from "../scripts.js";

export function appScripts(project: Project): Script[] {
  return project.apps.map((app) => ({
    name: app.name,
    path: join(project.root, app.folder, app.entry),
    file: join(PACKAGE_ROOT, "src/build/apps/script.ts"),
    folder: join(project.root, DEFAULT_SOURCE),
    project,
    settings: project.settingsFor(app.name),
    ...project.buildSettingsFor(app.name),
    app,
  }));
}

/** What a build with no arguments makes: the scripts in `cgi-bin`, and the apps. A project with apps needs no scripts. */
export function scriptsAndApps(overrides?: Overrides): Script[] {
  const apps = appScripts(new Project(".", overrides));
  const needsScripts = apps.length === 0 || (existsSync(DEFAULT_SOURCE) && listScripts(DEFAULT_SOURCE).length > 0);
  const scripts = needsScripts ? findScripts([DEFAULT_SOURCE], overrides) : [];
  const clash = scripts.find(({ name }) => apps.some((app) => app.name === name));
  if (clash)
    throw new CliError(`${clash.file} and the app ${clash.name} would both become ${clash.name}.cgi. Rename one.`);
  return [...scripts, ...apps];
}
