// Whoever can rename the files in a session folder can give their own cookie another visitor's session.
import { existsSync, lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import { projectPath } from "../../system/places/project-path.js";

const WORLD_WRITABLE = 0o002;

/** In a folder with this bit, such as /tmp, only a file's owner can rename or remove it. */
const STICKY = 0o1000;

const IF_THERE = { throwIfNoEntry: false };

/** Throws if another user controls the folder at the absolute path `root`. It need not exist yet. */
export function checkFolder(root: string): void {
  const fault = folderFault(root) ?? pathFault(root);
  if (!fault) return;
  throw new Error(
    `Cannot keep sessions in ${root}: ${fault}, who could take over a session. Give fileStore a folder that only the server's user can write.`,
  );
}

function folderFault(root: string): string | undefined {
  const stats = statSync(root, IF_THERE);
  if (stats && isForeign(stats)) return `it belongs to another user (uid ${stats.uid})`;
  return stats && stats.mode & WORLD_WRITABLE && !(stats.mode & STICKY) ? "it is writable by every user" : undefined;
}

/** A parent may be another user's, such as the one who deploys, but not where anyone could have made it first. */
function pathFault(path: string): string | undefined {
  const parent = dirname(path);
  if (parent === path) return undefined;
  const stats = lstatSync(path, IF_THERE);
  if (stats && isForeign(stats) && statSync(parent).mode & WORLD_WRITABLE) {
    return `${path} is in a folder that everyone can write, and was made by another user (uid ${stats.uid})`;
  }
  const isLink = stats?.isSymbolicLink() && existsSync(path);
  return (isLink && pathFault(realpathSync(path))) || pathFault(parent);
}

/** Whoever owns the site can change its scripts anyway, and often makes the folder for the server's group. */
function isForeign({ uid }: Stats): boolean {
  return uid !== 0 && uid !== process.geteuid?.() && uid !== statSync(projectPath(), IF_THERE)?.uid;
}
