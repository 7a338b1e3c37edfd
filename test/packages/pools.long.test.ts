// Real pools of one connection, which call one request's callback from the socket that another request opened.
import assert from "node:assert/strict";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { MARIADB, mariadb, POSTGRES, postgres } from "../support/databases.ts";
import { deployedCopy, needsPackages, projectWithPackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { needs, succeed, TSCGI } from "../support/tools.ts";

const ANSWER = `import { param } from "tscgi"; import { session } from "tscgi/session";
  const answer = async (user) => { (await session()).set("user", user);
    console.log("Content-Type: text/plain\\n"); console.log(user, FORM.user, param("user"), process.env.REMOTE_USER); };`;
const PG = `import pg from "pg"; const sql = "SELECT $1::text AS user, pg_sleep(0.005)";
  const pool = (globalThis.pg ??= new pg.Pool({ connectionString: process.env.URL, max: 1, allowExitOnIdle: true }));`;
const MYSQL = `import mysql from "mysql2"; const sql = "SELECT ? AS user, SLEEP(0.005)";
  const pool = (globalThis.mysql ??= mysql.createPool({ uri: process.env.URL, connectionLimit: 1 }));`;

const SCRIPTS = {
  "pg-query": `${PG} pool.query(sql, ["first"], () => pool.query(sql, [FORM.user], (_, { rows }) => answer(rows[0].user)));`,
  "pg-connect": `${PG} pool.connect((_, client, release) => client.query(sql, [FORM.user], (_, { rows }) => { release(); answer(rows[0].user); }));`,
  "pg-export": `${PG} export default async () => answer((await pool.query(sql, [FORM.user])).rows[0].user);`,
  "pg-callback": `${PG} export default () => void pool.query(sql, [FORM.user], (_, { rows }) => answer(rows[0].user));`,
  // An idle connection of this pool keeps a process alive.
  "mysql-query": `${MYSQL} pool.query(sql, ["first"], () => pool.query(sql, [FORM.user], async (_, [row]) => { await answer(row.user); process.exit(); }));`,
  "mysql-connect": `${MYSQL} pool.getConnection((_, it) => it.query(sql, [FORM.user], async (_, [row]) => { it.release(); await answer(row.user); process.exit(); }));`,
  "mysql-callback": `${MYSQL} export default () => void pool.query(sql, [FORM.user], (_, [row]) => answer(row.user));`,
  "mysql-export": `import { AsyncResource } from "node:async_hooks"; ${MYSQL}
    export default () => void pool.query(sql, [FORM.user], AsyncResource.bind((_, [row]) => answer(row.user)));`,
};

describe("a pool of one connection", needsPackages(), () => {
  let dist;
  before(async () => {
    const files = Object.entries(SCRIPTS).map(([name, code]) => [`cgi-bin/${name}.ts`, ANSWER + code]);
    const root = projectWithPackages(Object.fromEntries(files));
    await succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], { cwd: root });
    dist = await deployedCopy(root);
  });

  for (const [driver, start, programs] of [
    ["pg", postgres, POSTGRES],
    ["mysql", mariadb, MARIADB],
  ]) {
    it(`gives each of many requests its own row: ${driver}`, needs(programs), async (t) => {
      const server = await start();
      const host = await startHost(join(dist, "host"), ["--workers", "1"]);
      t.after(() => host.stop().then(server.stop));
      const check = async (call, name, user) => {
        const env = { URL: server.url, TSCGI_SECRET: "s".repeat(40), QUERY_STRING: `user=${user}`, REMOTE_USER: user };
        const { text, stderr, header } = await call(name, env);
        assert.deepEqual([text, stderr], [`${user} ${user} ${user} ${user}\n`, ""], name);
        assert.ok(header("set-cookie"), name);
      };
      for (const name of Object.keys(SCRIPTS).filter((it) => it.startsWith(driver))) {
        await check((_, env) => callCgi(join(dist, `cgi-bin/${name}.cgi`), env), name, "cold");
        await Promise.all(Array.from({ length: 20 }, (_, n) => check(host.call, name, `user${n}`)));
      }
    });
  }
});
