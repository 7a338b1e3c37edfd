import { readdirSync, realpathSync, statSync } from "node:fs";
import { join, relative, resolve } from "node:path";

/** The names in a folder, in order. One that is missing or closed has none. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** The paths of the files below `folder`, through links too, where `wanted` takes each name on the way. */
export function filesBelow(folder: string, wanted: (name: string) => boolean, above: string[] = []): string[] {
  const real = realpathSync(folder);
  if (above.includes(real)) return [];
  return readdirSync(folder)
    .filter(wanted)
    .sort()
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory())
        return filesBelow(join(folder, name), wanted, [...above, real]).map((path) => `${name}/${path}`);
      return stats?.isFile() ? [name] : [];
    });
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function isWithin(folder: string, path: string): boolean {
  return `${path}/`.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

/** A path for a message: from the working directory, if it lies there. */
export function shown(path: string): string {
  return isWithin(resolve(), resolve(path)) ? relative(".", path) || "." : path;
}

/** Names that are never copied with a folder: history, and files of secrets. */
export function isPrivateName(name: string): boolean {
  return /^\.(?:git|hg|svn|npmrc|envrc|env(?:\..*)?)$/.test(name);
}
