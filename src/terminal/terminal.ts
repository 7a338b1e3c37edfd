import { readFileSync } from "node:fs";
import type { Readable } from "node:stream";
import type { Env } from "../http/variables.js";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

/** The `tscgi` command's view of its process. */
export const terminal = {
  get args(): string[] {
    return process.argv.slice(2);
  },

  get env(): Env {
    return process.env;
  },

  /** Stdin, to pass on to another program. */
  get input(): Readable {
    return process.stdin;
  },

  /** All of stdin. */
  readInput(): Buffer {
    return readFileSync(0);
  },

  /** Writes a line of the result. */
  print(line: string): void {
    process.stdout.write(`${line}\n`);
  },

  /** Writes a line that is no part of the result. */
  warn(line: string): void {
    process.stderr.write(`${line}\n`);
  },

  /** Shows `line` in place of the last one shown, if stderr is a terminal. Returns whether it is. */
  showInPlace(line: string): boolean {
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
    return Boolean(process.stderr.isTTY);
  },

  /** Passes on a script's own output. */
  pass(stream: "stdout" | "stderr", bytes: Uint8Array): void {
    process[stream].write(bytes);
  },

  /** Colours `text` if `stream` is a terminal that wants colour. */
  paint(style: keyof typeof STYLES, text: string, stream: "stdout" | "stderr" = "stdout"): string {
    const wanted = process[stream].isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
    return wanted ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  },

  /** Resolves on Ctrl-C, or when the process is told to stop. */
  stopRequested(): Promise<void> {
    return new Promise((resolve) => {
      for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => resolve());
    });
  },

  /** Runs the command, and exits with the code that it returns. */
  async run(command: () => Promise<number>): Promise<void> {
    // A reader such as `head` may leave early.
    process.stdout.on("error", () => {});
    process.exitCode = await command();
  },
};
