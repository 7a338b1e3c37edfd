import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { realPath } from "./changes.js";
import { limitOn, SMALL_ADDRESS_SPACE } from "./limits.js";

/** The host's path as it was given. Node has resolved the links in the working directory, which a shell keeps in `PWD`. */
function givenPath(): string {
  const path = resolve(process.argv[1] as string);
  const [cwd, { PWD }] = [process.cwd(), process.env];
  return PWD && realPath(PWD) === cwd && path.startsWith(`${cwd}/`) ? resolve(PWD) + path.slice(cwd.length) : path;
}

/** Follows a host's path, such as `current/host`, from one release folder to the next. */
export class Release {
  readonly startedAs = givenPath();
  /** The folder of the release from which the supervisor was started. */
  readonly #firstFolder: string;
  #file: string;

  /** `file` is the supervisor's own real path. */
  constructor(file: string) {
    this.#firstFolder = dirname(file);
    this.#file = file;
  }

  /** The real path of the host's file, as of the last `hasMoved`. */
  get file(): string {
    return this.#file;
  }

  /** Whether the path leads to another file than the last time. A link that leads nowhere is still being switched. */
  hasMoved(): boolean {
    const before = this.#file;
    this.#file = realPath(this.startedAs) ?? before;
    return this.#file !== before;
  }

  /** Starts the host at `file`, with these arguments. */
  spawn(file: string, args: string[], stdio: StdioOptions): ChildProcess {
    const isLimited = limitOn("address space") !== Number.POSITIVE_INFINITY;
    const flags = [...process.execArgv, ...(isLimited ? [SMALL_ADDRESS_SPACE.flag] : [])];
    const env = { ...(isLimited && { [SMALL_ADDRESS_SPACE.variable]: "1" }), ...process.env };
    return spawn(this.#node(file), [...flags, file, ...args], { env, stdio });
  }

  /** A Node that was shipped in the first release goes when that is pruned, so each release uses its own. */
  #node(file: string): string {
    const { execPath } = process;
    if (!execPath.startsWith(`${this.#firstFolder}/`)) return execPath;
    const own = dirname(file) + execPath.slice(this.#firstFolder.length);
    return existsSync(own) ? own : execPath;
  }
}
