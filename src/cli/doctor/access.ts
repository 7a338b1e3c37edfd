import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { ancestors } from "../../build/project.js";
import { SERVER_USERS } from "../../deploy/steps/access.js";

export const READ = 4;
export const WRITE = 2;
export const EXECUTE = 1;

export interface User {
  name: string;
  uid: number;
  groups: number[];
}

function table(file: string): string[][] {
  return existsSync(file)
    ? readFileSync(file, "utf8")
        .split("\n")
        .map((line) => line.split(":"))
    : [];
}

/** The user with this name. With none, the web server's, or else `nobody`. */
export function findUser(name: string | undefined): User | undefined {
  const users = table("/etc/passwd");
  const row = (name ? [name] : [...SERVER_USERS, "nobody"])
    .map((it) => users.find(([user]) => user === it))
    .find(Boolean);
  if (!row) return undefined;
  const [found = "", , uid, gid] = row;
  const groups = table("/etc/group").filter(([, , , members]) => members?.split(",").includes(found));
  return { name: found, uid: Number(uid), groups: [Number(gid), ...groups.map(([, , id]) => Number(id))] };
}

/** Whether the mode of `path` gives `user` all of these rights. */
export function may(user: User, rights: number, path: string): boolean {
  const { mode, uid, gid } = statSync(path);
  if (user.uid === 0) return !(rights & EXECUTE) || (mode & 0o111) !== 0;
  const shift = uid === user.uid ? 6 : user.groups.includes(gid) ? 3 : 0;
  return ((mode >> shift) & rights) === rights;
}

/** The outermost folder on the way to `path`, or to where its links lead, that `user` can't enter. */
export function closedFolder(user: User, path: string): string | undefined {
  const folders = [path, realpathSync(path)].flatMap((it) => ancestors(dirname(it)).reverse());
  return folders.find((folder) => !may(user, EXECUTE, folder));
}

/** Makes this process `user`'s for good, if it is root's. Returns whether it is that user's now. */
export function become({ uid, groups }: User): boolean {
  if (process.geteuid?.() === 0 && uid !== 0) {
    process.setgroups?.(groups);
    process.setgid?.(groups[0] as number);
    process.setuid?.(uid);
  }
  return process.geteuid?.() === uid;
}
