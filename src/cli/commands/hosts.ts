import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CliError } from "../../build/errors.js";
import { DEFAULT_OUT, Project } from "../../build/project.js";
import { columns } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import type { Command } from "../command.js";
import { findWarmHosts, type WarmHost } from "../warm-hosts.js";

/** How long a host gets to finish its requests. */
const PATIENCE_SECONDS = 35;

export const hosts: Command = {
  synopsis: "tscgi hosts [DIR] [options]",
  summary: `Lists the warm hosts of a build, or restarts them.\nDIR is a project, or a folder of built scripts (default: ${DEFAULT_OUT}). Run it as the server's user or as root.`,
  flags: {
    restart: { help: "Let them finish their requests and exit. The next request starts a fresh one" },
    all: { help: "Those of every build on this machine" },
  },
  examples: ["tscgi hosts", "tscgi hosts --restart", "tscgi hosts /usr/lib/cgi-bin"],

  async run(args) {
    const folder = args.has("all") ? "/" : existingFolder(args.single() ?? new Project(".").root);
    const found = findWarmHosts(folder);
    if (found.length === 0) terminal.print(`No warm host is running for ${folder}.`);
    else if (args.has("restart")) return restart(found, folder);
    else terminal.print(columns([["PID", "MIB  SINCE                 SCRIPTS"], ...found.map(row)]));
    return 0;
  },
};

function existingFolder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(path);
  throw new CliError(`There is no folder ${resolve(path)}.`);
}

function row({ pid, memory, since, scripts }: WarmHost): [string, string] {
  const started = since.toISOString().replace(/\.\d+/, "");
  return [String(pid), `${String(memory).padEnd(3)}  ${started}  ${scripts}`];
}

async function restart(found: WarmHost[], folder: string): Promise<number> {
  for (const { pid } of found) {
    try {
      process.kill(pid, "SIGTERM");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ESRCH") continue;
      throw new CliError(`Host ${pid} belongs to another user. Run this as the server's user, or as root.`);
    }
  }
  const left = () => findWarmHosts(folder).filter(({ pid }) => found.some((host) => host.pid === pid));
  for (const end = Date.now() + PATIENCE_SECONDS * 1000; left().length > 0 && Date.now() < end; ) await sleep(100);
  const busy = left().map(({ pid }) => pid);
  for (const { pid } of found)
    terminal.print(
      busy.includes(pid)
        ? `Host ${pid} takes no more requests, and is still finishing one.`
        : `Host ${pid} has exited.`,
    );
  terminal.print("The next request starts a fresh host.");
  return 0;
}
