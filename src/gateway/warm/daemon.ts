import { once } from "node:events";
import { linkSync, renameSync, rmSync, statSync, symlinkSync, watch } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isLive } from "../fastcgi/listener.js";
import { exitProcess } from "../resident/isolation.js";
import type { WarmBuild } from "./bridge.js";
import { Dispatcher } from "./dispatcher.js";
import type { Place } from "./place.js";
import { startWatchdog } from "./watchdog.js";

const CHECK_MS = 500;

/** Time for a launcher that has seen the socket to connect to it. */
const STRAGGLER_MS = 200;

/** The same for one that has seen the live link. It has no second try, so it gets longer. */
const COMMITTED_STRAGGLER_MS = 1000;

/**
 * Puts a socket that already listens in its public place, unless a live one is there. Of several hosts that start at
 * once, `link` lets one win. Two that both replace a dead socket are sorted out by the regular check.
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

function identity(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.mtimeMs}`;
}

/** Serves the launchers until it has been idle too long or is worn out, or its build or its socket is gone. */
export async function runDaemon(build: WarmBuild, place: Place): Promise<void> {
  const built = identity(build.file);
  const dispatcher = new Dispatcher(build, place, { sortsSites: true, onWornOut: () => void leave() });
  const scriptsFolder = process.cwd();
  const own = `./${process.pid}.new`;
  process.chdir(place.folder);
  rmSync(own, { force: true });
  await once(dispatcher.server.listen({ path: own, backlog: 4096 }), "listening");
  const inode = statSync(own).ino;
  if (!(await claim(own, place.socket))) exitProcess(0);
  try {
    place.removeLiveLink();
    symlinkSync(`/proc/${process.pid}`, place.liveLink);
  } catch {
    // Launchers do without it.
  }
  process.chdir(scriptsFolder);
  process.disconnect?.();

  const socket = resolve(place.folder, place.socket);
  const holdsSocket = () => statSync(socket, { throwIfNoEntry: false })?.ino === inode;
  let leaving = false;
  const leave = async () => {
    if (leaving) return;
    leaving = true;
    if (holdsSocket() || !statSync(socket, { throwIfNoEntry: false })) place.removeLiveLink();
    if (holdsSocket() && place.isPrivate) await sleep(COMMITTED_STRAGGLER_MS);
    if (holdsSocket()) rmSync(socket, { force: true });
    await sleep(STRAGGLER_MS);
    await dispatcher.drain();
    // A host that is worn out has a successor on its way, which needs the folders.
    if (place.isPrivate && !dispatcher.isWornOut) place.tidy();
    exitProcess(0);
  };
  const check = () => {
    const wanted = !dispatcher.isIdle && identity(build.file) === built;
    if (!wanted || !place.isPrivate || !holdsSocket()) void leave();
  };
  setInterval(check, CHECK_MS);
  process.on("SIGTERM", leave);
  // The shell can test a folder's owner but not its mode, so a change of mode has to take the socket away at once.
  for (const folder of new Set([place.privateFolder, place.folder])) {
    try {
      watch(folder, check).on("error", check);
    } catch {}
  }
  startWatchdog(socket, inode, build.timeout);
}
