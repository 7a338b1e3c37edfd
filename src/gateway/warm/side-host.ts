import { once } from "node:events";
import { rmSync, statSync } from "node:fs";
import { exitProcess } from "../resident/exit.js";
import type { WarmBuild } from "./bridge.js";
import { Dispatcher } from "./dispatcher.js";
import type { SideHostMessage } from "./side-hosts.js";
import type { SocketFolder } from "./socket-folder.js";
import { startWatchdog } from "./watchdog.js";

/** Serves the requests that another host passes on, until that one lets go of it. */
export async function runSideHost(build: WarmBuild, folder: SocketFolder): Promise<void> {
  const tell = (message: SideHostMessage) =>
    process.connected && process.send?.(message, undefined, undefined, () => {});
  const dispatcher = new Dispatcher(build, folder, { sortsSites: false, onWornOut: () => tell("worn out") });
  const socket = folder.sideSocket(process.pid);
  rmSync(socket, { force: true });
  await once(dispatcher.server.listen({ path: socket, backlog: 4096 }), "listening");
  process.on("SIGTERM", () => tell("worn out"));
  process.on("disconnect", async () => {
    dispatcher.server.close();
    await dispatcher.drain();
    exitProcess(0);
  });
  if (!process.connected) process.emit("disconnect");
  tell("listening");
  startWatchdog(build, socket, statSync(socket).ino);
}
