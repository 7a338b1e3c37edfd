// The manual's scripts that use a database, taken from its pages as they stand.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { needsPackages, projectWithPackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { freePort } from "../support/http.ts";
import { manualFiles, usesDatabase } from "../support/manual.ts";
import { daemon, scratch } from "../support/servers.ts";
import { needs, run, succeed, TSCGI, tempFolder, until, WEB_USER } from "../support/tools.ts";

/** Debian keeps the server's programs out of PATH. */
const [VERSION] = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
const PG = `/usr/lib/postgresql/${VERSION}/bin`;

async function postgres() {
  const [folder, port] = [join(scratch(), "db"), await freePort()];
  const options = { ...WEB_USER, cwd: "/" };
  await succeed(`${PG}/initdb`, ["-D", folder, "-U", "club", "--auth=trust", "--no-sync"], options);
  const server = await daemon(
    `${PG}/postgres`,
    ["-D", folder, "-h", "127.0.0.1", "-p", `${port}`, "-k", ""],
    port,
    options,
  );
  const url = `postgres://club@127.0.0.1:${port}/postgres`;
  await until(async () => (await run(`${PG}/pg_isready`, ["-d", url])).code === 0);
  return { ...server, url };
}

describe("the manual's database scripts", needsPackages(), () => {
  const root = projectWithPackages(Object.fromEntries(manualFiles().filter(([, code]) => usesDatabase(code))));
  before(() => succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], { cwd: root }));

  it("count in SQLite, cold and resident at once", async (t) => {
    const database = { TSCGI_DATA_DIR: tempFolder() };
    const host = await startHost(join(root, "dist/host"));
    t.after(host.stop);
    const both = () => [callCgi(join(root, "dist/cgi-bin/counter.cgi"), database), host.call("counter", database)];
    const replies = await Promise.all(Array.from({ length: 4 }, both).flat());
    assert.deepEqual(replies.map((reply) => reply.json().count).sort(), [1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it("ask PostgreSQL, and outlive a lost connection", needs({ [`${PG}/postgres`]: "postgresql" }), async (t) => {
    const [server, host] = [await postgres(), await startHost(join(root, "dist/host"))];
    t.after(() => host.stop().then(server.stop));
    const env = { DATABASE_URL: server.url, QUERY_STRING: "name=ada" };
    for (const name of ["postgres", "postgres-once"]) {
      // An idle connection that held the reply up would take ten seconds.
      const cold = await callCgi(join(root, `dist/cgi-bin/${name}.cgi`), env, "", { timeout: 9000 });
      assert.deepEqual([cold.code, cold.json()], [0, { name: "ADA" }]);
      assert.deepEqual((await host.call(name, env)).json(), { name: "ADA" });
    }
    const hangUp = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE query LIKE 'SELECT upper%'";
    assert.equal((await succeed(`${PG}/psql`, ["-Atc", hangUp, server.url])).stdout, "t\n");
    await until(() => host.log().includes("An idle connection failed"));
    assert.deepEqual((await host.call("postgres", env)).json(), { name: "ADA" });
  });
});
