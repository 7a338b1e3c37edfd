import { spawn } from "node:child_process";
import { closeSync, openSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import * as fcgi from "../../codec/fastcgi.js";
import { LOG_NAME, type Place } from "./place.js";
import { siteVariables } from "./site-variables.js";

const START_LIMIT_MS = 20_000;
const MAX_LOG_SIZE = 1024 * 1024;

/** Whether a host answers at `socket`. */
function ping(socket: string): Promise<boolean> {
  return new Promise((resolve) => {
    const connection = connect(socket).setTimeout(START_LIMIT_MS, () => connection.destroy());
    connection.on("error", () => {}).on("close", () => resolve(false));
    connection.on("data", () => {
      resolve(true);
      connection.destroy();
    });
    connection.write(fcgi.encodeRecords(0, [[fcgi.GET_VALUES, fcgi.NOTHING]]));
  });
}

/** Makes sure that a host listens at `place`. `args` are Node's arguments for one. Throws if it can't be done. */
export async function ensureHost(place: Place, args: string[]): Promise<void> {
  place.prepare();
  process.chdir(place.folder);
  if (await ping(place.socket)) return;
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
  if (await ping(place.socket)) return;
  host.kill("SIGKILL");
  throw new Error(`the host did not start; see ${join(place.folder, LOG_NAME)}`);
}
