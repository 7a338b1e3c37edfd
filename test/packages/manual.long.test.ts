// The manual's scripts that use a database, taken from its pages as they stand.
import assert from "node:assert/strict";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { MARIADB, mariadb, PG, POSTGRES, postgres } from "../support/databases.ts";
import { needsPackages, projectWithPackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { manualFiles, usesDatabase } from "../support/manual.ts";
import { needs, succeed, TSCGI, tempFolder, until } from "../support/tools.ts";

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

  it("ask MariaDB", needs(MARIADB), async (t) => {
    const server = await mariadb();
    t.after(server.stop);
    const env = { DATABASE_URL: server.url, QUERY_STRING: "name=ada" };
    const cold = await callCgi(join(root, "dist/cgi-bin/mysql.cgi"), env, "");
    assert.deepEqual([cold.code, cold.json()], [0, [{ name: "ADA" }]]);
  });

  it("ask PostgreSQL, and outlive a lost connection", needs(POSTGRES), async (t) => {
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
