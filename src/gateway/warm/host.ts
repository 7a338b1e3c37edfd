import { dirname, resolve } from "node:path";
import { writeLog } from "../../system/descriptors.js";
import type { HostBuild } from "../fastcgi/app.js";
import { exitProcess } from "../resident/isolation.js";
import { refuseWebRequest } from "../resident/refuse-web.js";
import { runDaemon } from "./daemon.js";
import { Place } from "./place.js";
import { runSideHost } from "./side-host.js";
import { ensureHost } from "./starter.js";

/**
 * The main function of a warm build's host. A launcher runs `HOST start PRIVATE_FOLDER BUILD_ID`, which returns when
 * a host listens, or fails with the reason on stderr. That in turn runs `HOST serve ...`, which
 * runs `HOST side ...` for the requests that it must not take itself.
 */
export async function runWarmHost(build: HostBuild, id: string, idle: number): Promise<void> {
  if (refuseWebRequest()) return;
  const [verb, privateFolder = "", launcherId] = process.argv.slice(2);
  try {
    if (launcherId !== id)
      throw new Error("its launcher is from another build than the host; run tscgi build --warm for all scripts");
    const place = new Place(resolve(privateFolder), resolve(dirname(build.file), build.folder), id);
    if (verb === "serve") return await runDaemon({ ...build, id, idle }, place);
    if (verb === "side") return await runSideHost({ ...build, id, idle }, place);
    await ensureHost(place, [build.file, "serve", resolve(privateFolder), id]);
    exitProcess(0);
  } catch (error) {
    writeLog(`${(error as Error).message}\n`);
    exitProcess(1);
  }
}
