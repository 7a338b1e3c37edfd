import { readdirSync } from "node:fs";
import { join } from "node:path";
import { daemon, scratch } from "../test/support/servers.ts";
import { WEB_USER, writeFiles } from "../test/support/tools.ts";

export const PHP_FPM = readdirSync("/usr/sbin").find((name) => name.startsWith("php-fpm")) ?? "php-fpm";

/** A peer's process serves one connection at a time, so it gets one for each. */
export const PEER_PROCESSES = 4;

export async function startPhpFpm() {
  const folder = scratch();
  const socket = join(folder, "php.sock");
  writeFiles(folder, {
    "fpm.conf": `[global]\nerror_log = ${folder}/log\n[www]\nlisten = ${socket}\npm = static\npm.max_children = ${PEER_PROCESSES}\n`,
  });
  const args = ["--nodaemonize", "--fpm-config", join(folder, "fpm.conf")];
  return { ...(await daemon(PHP_FPM, args, socket, WEB_USER)), socket };
}
