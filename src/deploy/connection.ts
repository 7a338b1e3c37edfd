// One shell on the host, over ssh or on this machine. A whole deploy uses one, so a password is asked for once, and the
// shell can undo an unfinished change when the connection is lost. host/session.sh is the other end.
import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { Readable, Writable } from "node:stream";
import { CliError } from "../build/errors.js";
import { commandLine, shellProgram } from "./shell.js";
import type { Target } from "./target.js";

/** All that the account's login shell sees, which may be csh or fish. Everything else comes through stdin. */
const BOOTSTRAP = 'read -r line && eval "$line"';
const LIBRARY = ["host/session", "host/lock", "host/look", "host/change", "host/access"];
const SSH = "ssh -T -o ServerAliveInterval=15";
const PIECE_BYTES = 256 * 1024;

/** A command on the host has failed. */
export class HostError extends CliError {
  constructor(
    what: string,
    readonly output: string,
  ) {
    super(`${what} failed on the host:\n${output.trim().split("\n").slice(-12).join("\n")}`);
  }
}

export interface CallOptions {
  input?: Buffer;
  /** Gets the number of bytes of `input` that have been sent. */
  onProgress?: ((sent: number) => void) | undefined;
  /** Gets each line of output as it comes. */
  onLine?: (line: string) => void;
}

/** A quoted command on one line. The variable `nl` holds a line break. */
function oneLine(words: readonly string[]): string {
  return commandLine(words).replaceAll("\n", `'"$nl"'`);
}

/** Starts a shell that has the library, and runs one command in it. */
function startShell({ login, ssh, folder }: Target, command: string[], stdio: StdioOptions): ChildProcess {
  const remote = ["-c", `exec ${ssh ?? SSH} "$@"`, "ssh", login ?? "", `exec sh -c '${BOOTSTRAP}'`];
  const child = spawn("/bin/sh", login === undefined ? ["-c", BOOTSTRAP] : remote, { stdio });
  const commands = [["eval", shellProgram(LIBRARY)], ["open_site", folder], command].map(oneLine);
  child.stdin?.on("error", () => {}).write(`nl=$(printf '\\n.'); nl=\${nl%.}; ${commands.join("; ")}\n`);
  return child;
}

function exitCode(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => child.on("error", () => resolve(1)).on("close", (code) => resolve(code ?? 1)));
}

/** Runs one command with this terminal's stdout and stderr, and gives its exit code. */
export async function passThrough(target: Target, command: string[], input: Readable): Promise<number> {
  const child = startShell(target, command, ["pipe", "inherit", "inherit"]);
  input.pipe(child.stdin as Writable);
  const code = await exitCode(child);
  input.destroy();
  return code;
}

export class Connection {
  readonly #mark = randomBytes(12).toString("hex");
  readonly #stdin: Writable;
  readonly #closed: Promise<number>;
  readonly #name: string;
  /** What has come and is not yet read, with one character for each byte. */
  #received = "";
  #hasEnded = false;
  #hasAnswered = false;
  #wake = () => {};

  private constructor(target: Target) {
    const child = startShell(target, ["serve", this.#mark], ["pipe", "pipe", "inherit"]);
    this.#name = target.login ?? target.folder;
    this.#stdin = child.stdin as Writable;
    child.stdout?.setEncoding("latin1").on("data", (text: string) => {
      this.#received += text;
      this.#wake();
    });
    this.#closed = exitCode(child).finally(() => {
      this.#hasEnded = true;
      this.#wake();
    });
  }

  /** Connects for as long as `use` runs. */
  static async with<Result>(target: Target, use: (host: Connection) => Promise<Result>): Promise<Result> {
    const host = new Connection(target);
    try {
      // This skips what the account's start-up files print.
      await host.call([":"]);
      return await use(host);
    } finally {
      host.#stdin.end();
      await host.#closed;
    }
  }

  /** Runs a command of the library, and gives its exit status and all that it printed. */
  async attempt(words: string[], options: CallOptions = {}): Promise<{ status: number; output: Buffer }> {
    const { input = Buffer.alloc(0), onProgress, onLine } = options;
    this.#stdin.write(`${this.#mark} ${input.length} ${oneLine(words)}\n`);
    for (let at = 0; at < input.length && !this.#hasEnded; at += PIECE_BYTES) {
      await new Promise((resolve) => this.#stdin.write(input.subarray(at, at + PIECE_BYTES), resolve));
      onProgress?.(Math.min(at + PIECE_BYTES, input.length));
    }
    const ending = new RegExp(`\n${this.#mark} (\\d+)\n`);
    for (let shown = 0; ; ) {
      const end = ending.exec(this.#received);
      const upTo = end ? end.index : this.#received.lastIndexOf("\n");
      if (onLine && upTo > shown) {
        const lines = Buffer.from(this.#received.slice(shown, upTo), "latin1").toString();
        for (const line of lines.replace(/\n$/, "").split("\n")) onLine(line);
        shown = upTo + 1;
      }
      if (end) {
        const output = Buffer.from(this.#received.slice(0, end.index), "latin1");
        this.#received = "";
        this.#hasAnswered = true;
        return { status: Number(end[1]), output };
      }
      if (this.#hasEnded) throw this.#lost();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  /** Like `attempt`, and throws unless the command succeeds. */
  async call(words: string[], options?: CallOptions): Promise<string> {
    return (await this.#succeed(words, options)).toString();
  }

  /** Runs a command that changes the site, for which the lock must be held. */
  change(words: string[], options?: CallOptions): Promise<string> {
    return this.call(["locked", ...words], options);
  }

  /** A file's bytes, or nothing if it is missing. */
  async read(path: string): Promise<Buffer | undefined> {
    const output = await this.#succeed(["read_file", path]);
    return output.length > 0 ? output.subarray(1) : undefined;
  }

  async #succeed(words: string[], options?: CallOptions): Promise<Buffer> {
    const { status, output } = await this.attempt(words, options);
    if (status === 0) return output;
    throw new HostError(`"${words.find((word) => word !== "locked")}"`, output.toString() || `exit code ${status}`);
  }

  #lost(): CliError {
    return new CliError(
      this.#hasAnswered
        ? `The connection to ${this.#name} was lost. The host undoes a change that was not finished.`
        : `Cannot start a shell for ${this.#name}. Check that ssh logs in there. With only SFTP, see: tscgi config htaccess`,
    );
  }
}
