import { dirname, resolve } from "node:path";
import { writeLog } from "../../system/descriptors.js";
import { exitProcess } from "../resident/exit.js";
import { refuseWebRequest } from "../resident/refuse-web.js";
import type { WarmBuild } from "./bridge.js";
import { runDaemon } from "./daemon.js";
import { runSideHost } from "./side-host.js";
import { SocketFolder } from "./socket-folder.js";
import { ensureHost } from "./starter.js";

/**
 * The main function of a warm build's host. A launcher runs `HOST start PRIVATE_FOLDER BUILD_ID`, which returns when
 * a host listens, or fails with the reason on stderr. That in turn runs `HOST serve ...`, which
 * runs `HOST side ...` for the requests that it must not take itself.
 */
export async function runWarmHost(build: WarmBuild): Promise<void> {
  const { id } = build;
  if (refuseWebRequest()) return;
  const [verb, privateFolder = "", launcherId] = process.argv.slice(2);
  try {
    if (launcherId !== id)
      throw new Error("its launcher is from another build than the host; run tscgi build --warm for all scripts");
    const folder = new SocketFolder(resolve(privateFolder), resolve(dirname(build.file), build.folder), id);
    if (verb === "serve") return await runDaemon(build, folder);
    if (verb === "side") return await runSideHost(build, folder);
    await ensureHost(folder, [build.file, "serve", resolve(privateFolder), id]);
    exitProcess(0);
  } catch (error) {
    writeLog(`${(error as Error).message}\n`);
    exitProcess(1);
  }
}
