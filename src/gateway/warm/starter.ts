import { spawn } from "node:child_process";
import { closeSync, openSync, statSync } from "node:fs";
import { join } from "node:path";
import { isLive } from "../../system/sockets.js";
import { siteVariables } from "./site-variables.js";
import { LOG_NAME, type SocketFolder } from "./socket-folder.js";

const START_LIMIT_MS = 20_000;
const MAX_LOG_SIZE = 1024 * 1024;

/** Makes sure that a host listens at `folder`. `args` are Node's arguments for one. Throws if it can't be done. */
export async function ensureHost(folder: SocketFolder, args: string[]): Promise<void> {
  folder.prepare();
  process.chdir(folder.path);
  if (await isLive(folder.socket)) return;
  const log = openSync(
    LOG_NAME,
    (statSync(LOG_NAME, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_SIZE ? "w" : "a",
    0o600,
  );
  const env = siteVariables(process.env);
  // In a session of its own and with none of the server's pipes, or the server would wait for it and then kill it.
  const host = spawn(process.execPath, args, { detached: true, env, stdio: ["ignore", log, log, "ipc"] });
  closeSync(log);
  await new Promise((resolve) => {
    host.once("error", resolve).once("disconnect", resolve);
    setTimeout(resolve, START_LIMIT_MS).unref();
  });
  host.unref();
  if (await isLive(folder.socket)) return;
  host.kill("SIGKILL");
  throw new Error(`the host did not start; see ${join(folder.path, LOG_NAME)}`);
}
