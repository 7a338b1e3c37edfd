// An app's static and included files.
import { realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { isUnder, mountPrefix } from "../../request/mount.js";
import { CliError } from "../errors.js";
import { filesBelow, isPrivateName, shown } from "../files.js";
import { scriptPath } from "../mounts.js";
import { PUBLIC } from "../project.js";
import type { Script } from "../scripts.js";
import type { App } from "../settings/apps.js";
import { envFilesOf, servedFiles } from "../site/copies.js";

/** A folder of static files, and its URL path below the site's `basePath`. */
export interface StaticFolder {
  folder: string;
  path: string;
}

/** `folder` is the app's. */
export function staticFolders(app: App, { settings, project }: Script, folder: string): StaticFolder[] {
  const mount = mountPrefix(settings.mount ?? scriptPath(app.name));
  const base = project.basePath + mount;
  return Object.entries(app.static).flatMap(([path, given]) => {
    const from = join(
      folder,
      given.replace("{base}", () => base),
    );
    if (statSync(from, { throwIfNoEntry: false })?.isDirectory())
      return { folder: realpathSync(from), path: isUnder(path, mount) ? path : mount + path };
    if (given === PUBLIC && app.ownsPublic) return [];
    const fix = given.includes("{base}")
      ? `It is served at ${base || "/"}, so set ${app.baseOption} to "${base}" and build it again.`
      : 'Build the app first, or correct its "static".';
    throw new CliError(`The app ${app.name} has no folder ${shown(from)}. ${fix}`);
  });
}

/** Each static file, with its URL path. */
export function staticFiles(folders: StaticFolder[]): { file: string; path: string }[] {
  return folders.flatMap(({ folder, path }) =>
    servedFiles(folder).map((name) => ({ file: join(folder, name), path: join(path, name) })),
  );
}

/** The files that the setting `include` names. */
export function includedFiles(app: App, script: Script, root: string): string[] {
  const secrets = envFilesOf([script]);
  return script.include
    .map((path) => join(root, path))
    .flatMap((path) => {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats)
        throw new CliError(`The app ${app.name} cannot include ${shown(path)}: there is no such file or folder.`);
      return stats.isDirectory() ? filesBelow(path, (name) => !isPrivateName(name)).map((it) => join(path, it)) : path;
    })
    .filter((file) => !secrets.includes(realpathSync(file)));
}
