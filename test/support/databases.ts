// Database servers of a test's own, on 127.0.0.1. Each gives a `url` and `stop()`.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "./http.ts";
import { daemon, scratch } from "./servers.ts";
import { run, succeed, until, WEB_USER } from "./tools.ts";

/** Debian keeps the server's programs out of PATH. */
const [VERSION] = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
export const PG = `/usr/lib/postgresql/${VERSION}/bin`;

export const POSTGRES = { [`${PG}/postgres`]: "postgresql" };
export const MARIADB = { "/usr/sbin/mariadbd": "mariadb-server" };

const AS_SERVER = { ...WEB_USER, cwd: "/" };

export async function postgres() {
  const [folder, port] = [join(scratch(), "db"), await freePort()];
  await succeed(`${PG}/initdb`, ["-D", folder, "-U", "club", "--auth=trust", "--no-sync"], AS_SERVER);
  const args = ["-D", folder, "-h", "127.0.0.1", "-p", `${port}`, "-k", ""];
  const server = await daemon(`${PG}/postgres`, args, port, AS_SERVER);
  const url = `postgres://club@127.0.0.1:${port}/postgres`;
  await until(async () => (await run(`${PG}/pg_isready`, ["-d", url])).code === 0);
  return { ...server, url };
}

/** It has no tables, not even those of its users. */
export async function mariadb() {
  const [folder, port] = [scratch(), await freePort()];
  const places = [`--datadir=${folder}`, `--socket=${folder}/socket`, "--bind-address=127.0.0.1", `--port=${port}`];
  const args = ["--no-defaults", "--skip-grant-tables", "--innodb-log-file-size=4M", ...places];
  return { ...(await daemon("/usr/sbin/mariadbd", args, port, AS_SERVER)), url: `mysql://club@127.0.0.1:${port}/` };
}
