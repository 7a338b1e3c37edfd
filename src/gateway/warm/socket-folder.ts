import { lstatSync, mkdirSync, openSync, readdirSync, rmdirSync, statSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { MAX_SOCKET_PATH } from "../../system/sockets.js";
import { LIVE_ENDING } from "./bridge.js";

export const LOG_NAME = "host.log";

/**
 * Where a warm host's socket is: in the server user's private folder, under a copy of the path of the scripts' folder.
 * The launcher can work that out with no process of its own, and two copies of one build never meet.
 */
export class SocketFolder {
  /** From the private folder down to the socket's. */
  readonly folders: string[];
  readonly path: string;
  /** Relative to `path`, since a socket's path may only be about 100 bytes long. */
  readonly socket: string;
  /** See `LIVE_ENDING`. */
  readonly liveLink: string;
  #descriptor: number | undefined;

  constructor(privateFolder: string, scriptsFolder: string, buildId: string) {
    const segments = scriptsFolder.split("/").filter(Boolean);
    this.folders = [privateFolder, ...segments.map((_, at) => join(privateFolder, ...segments.slice(0, at + 1)))];
    this.path = this.folders.at(-1) as string;
    this.socket = `./${buildId}.sock`;
    this.liveLink = join(this.path, buildId + LIVE_ENDING);
  }

  get privateFolder(): string {
    return this.folders[0] as string;
  }

  /** The socket of the side host with this process id. Under a very long `TMPDIR` it is reached through Linux's /proc. */
  sideSocket(pid: number): string {
    const path = join(this.privateFolder, `${pid}.sock`);
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return path;
    this.#descriptor ??= openSync(this.privateFolder, "r");
    return `/proc/self/fd/${this.#descriptor}/${pid}.sock`;
  }

  /** Makes the folders that are missing. Throws if one is not private. */
  prepare(): void {
    for (const folder of this.folders) {
      try {
        mkdirSync(folder, 0o700);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      }
      const problem = privacyProblem(folder);
      if (problem) throw new Error(problem);
    }
  }

  get isPrivate(): boolean {
    return this.folders.every((folder) => !privacyProblem(folder));
  }

  /** Not `rmSync`, which in some versions of Node passes over a link that leads nowhere. */
  removeLiveLink(): void {
    try {
      unlinkSync(this.liveLink);
    } catch {}
  }

  /** Removes the folders that nothing else uses. A log stays if it has something in it, or another host. */
  tidy(): void {
    try {
      const log = join(this.path, LOG_NAME);
      if (readdirSync(this.path).length === 1 && statSync(log).size === 0) unlinkSync(log);
      for (const folder of this.folders.toReversed()) rmdirSync(folder);
    } catch {}
  }
}

/** Whoever could replace the socket would get the requests, passwords and all. */
function privacyProblem(folder: string): string | undefined {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return `${folder} is not a plain folder. Remove it.`;
  if (stats.uid !== process.geteuid?.()) return `${folder} belongs to another user. Remove it, or set TMPDIR.`;
  const mode = stats.mode & 0o777;
  return mode === 0o700 ? undefined : `${folder} has mode ${mode.toString(8)} and must have 700. Remove it.`;
}
