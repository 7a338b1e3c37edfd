// `tscgi init` in the project of a framework, which needs the setting `apps` and nothing else.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FRAMEWORK_NAMES, FRAMEWORKS, type Framework, type FrameworkName } from "../build/apps/frameworks.js";
import { manifestOf } from "../build/packages/installed.js";
import { Project } from "../build/project.js";
import { terminal } from "../terminal/terminal.js";

/** The framework on which the package.json in `folder` depends. */
export function frameworkIn(folder: string): FrameworkName | undefined {
  const { dependencies, devDependencies } = manifestOf(folder);
  return FRAMEWORK_NAMES.find((name) => FRAMEWORKS[name].package in { ...dependencies, ...devDependencies });
}

function addSetting(file: string, framework: FrameworkName): void {
  const text = readFileSync(file, "utf8");
  const manifest = JSON.parse(text.trim());
  manifest.tscgi = { ...manifest.tscgi, apps: { site: { framework, mount: "/" } } };
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2;
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  writeFileSync(file, `${JSON.stringify(manifest, null, indent)}\n`.replaceAll("\n", lineEnd));
}

/** Adds the setting, unless the project has an app already. Returns the commands to run next. */
export function initApp(folder: string, name: FrameworkName): string[] {
  const { title, needs, reminder, command }: Framework = FRAMEWORKS[name];
  const file = join(folder, "package.json");
  if (new Project(folder).apps.length > 0) terminal.print(`${terminal.paint("yellow", "kept   ")} ${file}`);
  else {
    addSetting(file, name);
    terminal.print(`${terminal.paint("green", "updated")} ${file}: the ${title} app is served at /`);
  }
  if (needs) terminal.print(`\n${title} needs ${needs}.`);
  if (reminder) terminal.print(`\n${reminder}`);
  return [command, "npx tscgi build --warm"];
}
