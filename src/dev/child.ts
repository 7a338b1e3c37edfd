import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Env } from "../http/variables.js";

const KILL_DELAY_MS = 1000;

/** A program to run for a request. */
export interface Program {
  command: string;
  args: string[];
  cwd: string;
}

/** A running CGI script. */
export interface Child {
  process: ChildProcessWithoutNullStreams;
  /** Resolves when its output has ended: to its exit code, or to the error that kept it from starting. */
  done: Promise<number | Error>;
  /** SIGTERM, so that it can clean up, and then SIGKILL. Whatever it has started gets them too. */
  stop(): void;
}

export function startChild(program: Program, env: Env): Child {
  const child = spawn(program.command, program.args, { cwd: program.cwd, env, detached: true });
  // A script need not read its body.
  child.stdin.on("error", () => {});
  let running = true;
  const done = new Promise<number | Error>((resolve) => {
    child.once("error", resolve).once("close", (code) => resolve(code ?? 1));
  }).finally(() => {
    running = false;
  });
  const signal = (name: NodeJS.Signals) => {
    try {
      if (running && child.pid) process.kill(-child.pid, name);
    } catch {}
  };
  const stop = () => {
    child.stdin.destroy();
    child.stdout.destroy();
    signal("SIGTERM");
    const killer = setTimeout(() => signal("SIGKILL"), KILL_DELAY_MS);
    void done.then(() => clearTimeout(killer));
  };
  return { process: child, done, stop };
}
