import { once } from "node:events";
import { linkSync, renameSync, rmSync, statSync, symlinkSync, watch } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isLive } from "../../system/sockets.js";
import { exitProcess } from "../resident/exit.js";
import type { WarmBuild } from "./bridge.js";
import { Dispatcher } from "./dispatcher.js";
import { identity } from "./identity.js";
import type { SocketFolder } from "./socket-folder.js";
import { startWatchdog } from "./watchdog.js";

const CHECK_MS = 500;

/** How long a host still accepts after it has removed its socket, for a launcher that found the socket just before. */
const SOCKET_GRACE_MS = 200;

/** How long it keeps the socket after it has removed its live link. A launcher that saw the link has no fall-back. */
const LIVE_LINK_GRACE_MS = 1000;

/**
 * Moves a listening socket from its temporary name `own` to the name that launchers use. Returns false if another host
 * is there. `link` fails if the name exists, so only one of several hosts that start at once succeeds. If two replace a
 * dead socket at once, the loser notices at its next check and leaves.
 */
async function claim(own: string, shared: string): Promise<boolean> {
  try {
    linkSync(own, shared);
    return true;
  } catch {
    if (await isLive(shared)) return false;
    renameSync(own, shared);
    return true;
  } finally {
    rmSync(own, { force: true });
  }
}

/** Serves the launchers until it has been idle too long or is worn out, or its build or its socket is gone. */
export async function runDaemon(build: WarmBuild, folder: SocketFolder): Promise<void> {
  const built = identity(build.file);
  const dispatcher = new Dispatcher(build, folder, { sortsSites: true, onWornOut: () => void leave() });
  const scriptsFolder = process.cwd();
  const own = `./${process.pid}.new`;
  process.chdir(folder.path);
  rmSync(own, { force: true });
  await once(dispatcher.server.listen({ path: own, backlog: 4096 }), "listening");
  const inode = statSync(own).ino;
  if (!(await claim(own, folder.socket))) exitProcess(0);
  try {
    folder.removeLiveLink();
    symlinkSync(`/proc/${process.pid}`, folder.liveLink);
  } catch {
    // Launchers do without it.
  }
  process.chdir(scriptsFolder);
  // Tells the starter that the host listens.
  process.disconnect?.();

  const socket = resolve(folder.path, folder.socket);
  const holdsSocket = () => statSync(socket, { throwIfNoEntry: false })?.ino === inode;
  let leaving = false;
  const leave = async () => {
    if (leaving) return;
    leaving = true;
    if (holdsSocket() || !statSync(socket, { throwIfNoEntry: false })) folder.removeLiveLink();
    if (holdsSocket() && folder.isPrivate) await sleep(LIVE_LINK_GRACE_MS);
    if (holdsSocket()) rmSync(socket, { force: true });
    await sleep(SOCKET_GRACE_MS);
    await dispatcher.drain();
    // A host that is worn out has a successor on its way, which needs the folders.
    if (folder.isPrivate && !dispatcher.isWornOut) folder.tidy();
    exitProcess(0);
  };
  const check = () => {
    const wanted = !dispatcher.isIdle && identity(build.file) === built;
    if (!wanted || !folder.isPrivate || !holdsSocket()) void leave();
  };
  setInterval(check, CHECK_MS);
  process.on("SIGTERM", leave);
  // The shell can test a folder's owner but not its mode, so a change of mode has to take the socket away at once.
  for (const path of new Set([folder.privateFolder, folder.path])) {
    try {
      watch(path, check).on("error", check);
    } catch {}
  }
  startWatchdog(build, socket, inode);
}
