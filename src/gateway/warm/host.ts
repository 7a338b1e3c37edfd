import { writeLog } from "../../system/descriptors.js";
import { lackOfAddressSpace } from "../fastcgi/limits.js";
import { exitProcess } from "../resident/exit.js";
import { refuseWebRequest } from "../resident/refuse-web.js";
import type { WarmBuild } from "./bridge.js";
import { Daemon } from "./daemon.js";

/**
 * The main function of a warm build's host. keeper.pl runs `HOST serve LISTENER PULSE`, with the descriptors of a
 * listening socket and of a pipe for signs of life.
 */
export function runWarmHost(build: WarmBuild): void {
  if (refuseWebRequest()) return;
  const [verb, listener, pulse] = process.argv.slice(2);
  try {
    if (verb !== "serve")
      throw new Error("the launcher is older than the host; run tscgi build --warm for all scripts");
    const daemon = new Daemon(build);
    const problem = lackOfAddressSpace();
    if (problem) throw new Error(problem);
    daemon.serve(Number(listener), Number(pulse));
  } catch (error) {
    writeLog(`tscgi: ${(error as Error).message}\n`);
    exitProcess(1);
  }
}
