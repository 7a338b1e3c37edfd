import { readdirSync, readFileSync } from "node:fs";
import { until } from "./tools.ts";

/** The warm hosts that the launchers in `out` have started. They detach themselves, so they are no children of ours. */
export function warmHosts(out) {
  const commandLine = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8");
    } catch {
      return "";
    }
  };
  const pids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  return pids
    .filter((pid) =>
      ["serve", "side"].some((verb) => commandLine(pid).includes(`\0${out}/.tscgi/.ht_host.cgi\0${verb}\0`)),
    )
    .map(Number);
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
