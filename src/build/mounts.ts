import { CliError } from "./errors.js";
import type { Project } from "./project.js";

/** A script that has a public path. */
export interface Mount {
  /** The setting `mount`. */
  path: string;
  /** The script's name. */
  script: string;
}

/** Where a server has a script that is not mounted. */
export function scriptPath(name: string): string {
  return `/cgi-bin/${name}.cgi`;
}

/** The mounts of the scripts that `list` names, less any at a script's own path. The longest is first, and wins. */
export function mountsOf(project: Project, list: () => string[]): Mount[] {
  if (!["", ...project.configuredScripts].some((script) => project.settingsFor(script).mount)) return [];
  const scripts = new Map<string, string>();
  for (const script of new Set(list())) {
    const path = project.settingsFor(script).mount ?? scriptPath(script);
    const other = scripts.get(path);
    if (other !== undefined) {
      throw new CliError(
        `${project.manifest}: the scripts ${other} and ${script} would both be at ${path}. Give each its own mount, ` +
          `as in "tscgi": { "scripts": { ${JSON.stringify(script)}: { "mount": "/PATH" } } }.`,
      );
    }
    scripts.set(path, script);
  }
  return [...scripts]
    .map(([path, script]) => ({ path, script }))
    .filter(({ path, script }) => path !== scriptPath(script))
    .sort((one, other) => other.path.length - one.path.length);
}
