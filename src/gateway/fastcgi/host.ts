import { basename } from "node:path";
import { writeAll, writeLog } from "../../system/descriptors.js";
import { Args, helpText, type Usage, UsageError } from "../../terminal/flags.js";
import { refuseWebRequest } from "../resident/refuse-web.js";
import type { HostBuild } from "./app.js";
import { openListener } from "./listener.js";
import { Release } from "./release.js";
import { Supervisor } from "./supervisor.js";
import { runWorker } from "./worker.js";

/** A worker's first argument. The time limit follows, and the path by which the host was started. */
const WORKER = "--as-worker";

function usage(build: HostBuild): Usage {
  const name = basename(build.file);
  return {
    synopsis: `${name} [options]`,
    summary: `A FastCGI host for: ${build.scripts.map(([script]) => `${script}.cgi`).join(", ")}\nSIGTERM lets running requests finish. SIGHUP loads a new build of this file.`,
    flags: {
      listen: { value: "ADDRESS", help: "unix:PATH or HOST:PORT (default: an inherited socket)" },
      workers: { value: "N", help: "How many processes serve requests (default: 1)" },
      timeout: { value: "SECONDS", help: `How long a request may go without output (default: ${build.timeout})` },
      "socket-mode": { value: "MODE", help: "Of a Unix socket (default: 666, which leaves access to its folder)" },
    },
    examples: [`${name} --listen unix:/run/site/host.sock --workers 2`, `${name} --listen 127.0.0.1:9000`],
  };
}

/** The main function of the executable that `tscgi build --fastcgi` writes. */
export async function runHost(build: HostBuild): Promise<void> {
  if (refuseWebRequest()) return;
  const words = process.argv.slice(2);
  if (words[0] === WORKER && process.send) return runWorker(build, Number(words[1]), words[2]);
  try {
    const args = new Args(words, usage(build));
    if (args.has("help")) return writeAll(1, `${helpText(usage(build))}\n`);
    if (args.positionals.length > 0) throw new UsageError(`"${args.positionals[0]}" is no option. See --help.`);
    const workers = args.number("workers", 1, 1, 256);
    const timeout = args.seconds("timeout", build.timeout);
    const mode = args.get("socket-mode") ?? "666";
    if (!/^0?[0-7]{3}$/.test(mode)) throw new UsageError(`--socket-mode takes a mode such as 660, not "${mode}".`);
    const listener = await openListener(args.get("listen"), Number.parseInt(mode, 8));
    const release = new Release(build.file);
    new Supervisor({ listener, workers, timeout, release, args: [WORKER, String(timeout), release.startedAs] });
  } catch (error) {
    writeLog(`tscgi: ${(error as Error).message}\n`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
