import { readdirSync, readFileSync } from "node:fs";
import { until } from "./tools.ts";

/** The warm hosts that the launchers in `out` have started. They detach themselves, so they are no children of ours. */
export function warmHosts(out) {
  const pids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  return pids.filter((pid) => procFile(pid, "cmdline").includes(`\0${out}/.tscgi/.ht_host.cgi\0serve\0`)).map(Number);
}

export async function stopWarmHosts(out) {
  for (const pid of warmHosts(out)) {
    try {
      process.kill(pid);
    } catch {
      // It was already on its way out.
    }
  }
  await until(() => warmHosts(out).length === 0);
}

/** Kills a host, and waits until its last thread has gone, and its sockets with it. */
export async function killHost(pid) {
  process.kill(pid, "SIGKILL");
  await until(() => !/^Threads:\s(?!1$)|^State:\s[^Z]/m.test(procFile(pid, "status")));
}

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}
