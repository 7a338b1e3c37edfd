import { existsSync, readdirSync, readFileSync } from "node:fs";
import { uptime } from "node:os";
import { CliError } from "../build/errors.js";
import { isWithin } from "../build/files.js";
import { WARM_HOST } from "../build/launcher.js";

export interface WarmHost {
  pid: number;
  /** The folder of its launchers. */
  scripts: string;
  /** In MiB. */
  memory: number;
  since: Date;
}

/** The running warm hosts whose scripts are in or below `folder`, from Linux's list of processes. */
export function findWarmHosts(folder: string): WarmHost[] {
  if (!existsSync("/proc/self/cmdline")) throw new CliError("Finding the hosts needs Linux's /proc.");
  return readdirSync("/proc").flatMap((name) => {
    const host = /^\d+$/.test(name) ? hostIn(Number(name)) : undefined;
    return host && isWithin(folder, host.scripts) ? [host] : [];
  });
}

function hostIn(pid: number): WarmHost | undefined {
  try {
    const words = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0");
    const file = words[words.indexOf("serve") - 1];
    if (!file?.endsWith(`/${WARM_HOST}`)) return undefined;
    const kibibytes = Number(/^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
    return {
      pid,
      scripts: file.slice(0, -WARM_HOST.length - 1),
      memory: Math.round(kibibytes / 1024),
      since: startOf(pid),
    };
  } catch {
    // It has exited meanwhile.
    return undefined;
  }
}

/** Field 22 of a process's `stat` is its start, in hundredths of a second since the machine's. */
function startOf(pid: number): Date {
  const ticks = Number(readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)?.split(" ")[19]);
  return new Date(Date.now() - uptime() * 1000 + ticks * 10);
}
