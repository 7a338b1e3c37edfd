// What a project serves besides /cgi-bin/: its mounts and its static files.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ASSETS } from "../../build/assets/place.js";
import { CliError } from "../../build/errors.js";
import { isWithin } from "../../build/files.js";
import { type Mount, mountsOf, scriptPath } from "../../build/mounts.js";
import { DEFAULT_OUT, DEFAULT_SOURCE, type Project, PUBLIC } from "../../build/project.js";
import { listFiles, listScripts, withoutEnding } from "../../build/scripts.js";
import { realPath } from "../../build/site/site.js";
import { isUnder } from "../../request/mount.js";

/** The mounts that a server must route, the longest first. Throws on one that a configuration can't hold safely. */
export function routedMounts(project: Project, out: string): Mount[] {
  const mounts = mountsOf(project, () => scriptNames(project, out));
  for (const { path, script } of mounts) {
    if (isUnder(path, "/cgi-bin")) {
      throw new CliError(
        `${project.manifest}: the mount ${path} lies among the scripts' own paths. Give ${script} one outside /cgi-bin, or ${scriptPath(script)}.`,
      );
    }
    if (!/^[\w./-]+$/.test(script)) {
      throw new CliError(
        `A server's configuration can't safely name the script ${JSON.stringify(script)}. Rename it with letters, digits and "-._".`,
      );
    }
  }
  return mounts;
}

/** By the sources, or by the build where they are kept elsewhere. */
function scriptNames(project: Project, out: string): string[] {
  const source = join(project.root, DEFAULT_SOURCE);
  const written = existsSync(source) ? listScripts(source).map(withoutEnding) : [];
  const built = () => (existsSync(out) ? listFiles(out, ".cgi").map((path) => path.replace(/\.cgi$/, "")) : []);
  const names = [...(written.length > 0 ? written : built()), ...project.configuredScripts];
  if (names.length > 0) return names;
  throw new CliError(`${project.manifest} has a mount, and there is no script in ${source} or ${out}. Build first.`);
}

/** Where the build puts `public/`, if the project has static files, assets, or an app with static files. */
export function publicFolder(project: Project, out: string): string | undefined {
  const copy = join(dirname(out), PUBLIC);
  // The server's copy may be on another machine, so the project's own build counts too.
  const signs = [join(project.root, PUBLIC), join(project.root, DEFAULT_OUT, "..", PUBLIC), join(copy, ASSETS)];
  const hasAppFiles = project.apps.some((app) => Object.keys(app.static).length > 0);
  const isOurs = hasAppFiles || signs.some(existsSync) || (isWithin(project.root, copy) && existsSync(copy));
  // Scripts that lie inside it would be served as text.
  return isOurs && !isWithin(realPath(copy), realPath(out)) ? copy : undefined;
}
