// Several sites on one warm build, and a server's limits on its host.
import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi, GET, parseReply, post } from "../../support/cgi.ts";
import { call } from "../../support/http.ts";
import { APACHE, apache, scratch, scriptAlias } from "../../support/servers.ts";
import { buildProject, needs, run, tempFolder, until } from "../../support/tools.ts";
import { killHost, stopWarmHosts, warmHosts } from "../../support/warm.ts";

const built = await buildProject(
  {
    "node_modules/db/index.js": "exports.atLoad = process.env.DATABASE_URL;",
    "site.ts": `import { atLoad } from "db";
      const atTop = process.env.DATABASE_URL;
      let cached;
      export default () => {
        cached ??= process.env.DATABASE_URL;
        const { NODE_AUTH_TOKEN, NODE_TLS_REJECT_UNAUTHORIZED, TRACE } = process.env;
        const urls = [atLoad, atTop, cached, process.env.DATABASE_URL];
        Utils.sendJson({ pid: process.pid, urls, NODE_AUTH_TOKEN, NODE_TLS_REJECT_UNAUTHORIZED, TRACE, size: Utils.bytes().length });
      };`,
    "work.ts": `for (const end = Date.now() + 150; Date.now() < end; ); Utils.sendText("done");`,
  },
  ["--warm", "--idle", "4"],
);

describe("a warm build", { ...needs({ perl: "perl-base" }), concurrency: 2 }, () => {
  function deployed(t, TMPDIR = scratch()) {
    const out = join(tempFolder(), "cgi-bin");
    cpSync(built.out, out, { recursive: true });
    t.after(() => stopWarmHosts(out));
    const ask = async (env, body = "") => {
      const reply = await callCgi(join(out, "site.cgi"), post("text/plain", body, { TMPDIR, ...env }), body);
      return { ...reply.json(), stderr: reply.stderr };
    };
    return { out, TMPDIR, ask };
  }

  it("gives each virtual host all of its own variables, and none of the other's", needs(APACHE), async (t) => {
    const { out, TMPDIR } = deployed(t);
    const server = await apache(
      `${scriptAlias(out, { TMPDIR })}
      <VirtualHost *>\nServerName a.test\nSetEnv DATABASE_URL a\nSetEnv NODE_AUTH_TOKEN secret\nSetEnv NODE_TLS_REJECT_UNAUTHORIZED 0\n</VirtualHost>
      <VirtualHost *>\nServerName b.test\nServerAlias *.b.test\nSetEnv DATABASE_URL b\n</VirtualHost>
      <VirtualHost *>\nServerName c.test\n</VirtualHost>`,
      ["cgid", "unique_id"],
    );
    t.after(server.stop);
    const ask = async (Host) => (await call(server.port, "/cgi-bin/site.cgi", { headers: { Host } })).json();
    const [a, b, c] = [await ask("a.test"), await ask("b.test"), await ask("c.test")];
    const secrets = { NODE_AUTH_TOKEN: "secret", NODE_TLS_REJECT_UNAUTHORIZED: "0" };
    assert.deepEqual(a, { pid: a.pid, urls: Array(4).fill("a"), size: 0, ...secrets });
    assert.deepEqual(b, { pid: b.pid, urls: Array(4).fill("b"), size: 0 });
    assert.deepEqual(c, { pid: c.pid, urls: Array(4).fill(null), size: 0 });
    assert.deepEqual([await ask("a.test"), await ask("x.b.test"), await ask("y.b.test:81")], [a, b, b]);
    assert.deepEqual(warmHosts(out).sort(), [a.pid, b.pid, c.pid].sort());
  });

  it("keeps eight hosts at most, and still answers rightly past them", async (t) => {
    const { ask, out, TMPDIR } = deployed(t);
    const urls = Array.from({ length: 11 }, (_, at) => `url${at}`);
    const replies = await Promise.all(urls.map((DATABASE_URL) => ask({ DATABASE_URL })));
    assert.deepEqual(
      replies.map((reply) => reply.urls),
      urls.map((url) => Array(4).fill(url)),
    );
    const cold = replies.filter(({ stderr }) => /runs cold: .* differ in DATABASE_URL\./.test(stderr));
    assert.equal(cold.length, 3);
    await until(() => cold.every(({ pid }) => !warmHosts(out).includes(pid)));
    await until(() => warmHosts(out).length === 0);
    assert.deepEqual(readdirSync(TMPDIR), []);
  });

  it("shares a host between requests that differ in what the site calls a request's", async (t) => {
    const { ask } = deployed(t);
    const env = { TSCGI_REQUEST_VARIABLES: "OTHER, TRA*", DATABASE_URL: "a" };
    const first = await ask({ ...env, TRACE: "1" });
    const redirected = { REDIRECT_DATABASE_URL: "a", REDIRECT_STATUS: "200", REDIRECT_UNIQUE_ID: "x" };
    assert.deepEqual(await ask({ ...env, ...redirected, TRACE: "2" }), { ...first, TRACE: "2" });
  });

  it("passes a large body to another site's host, and replaces one that was killed", async (t) => {
    const TMPDIR = join(scratch(), "x".repeat(100));
    cpSync(tempFolder(), TMPDIR, { recursive: true });
    const { ask } = deployed(t, TMPDIR);
    await ask({ DATABASE_URL: "a" });
    const { pid, size } = await ask({ DATABASE_URL: "b" }, "x".repeat(3_000_000));
    assert.equal(size, 3_000_000);
    await killHost(pid);
    assert.equal((await ask({ DATABASE_URL: "b" })).urls[0], "b");
  });

  it("says why a site's host does not start", async (t) => {
    const { ask, out, TMPDIR } = deployed(t);
    await ask({});
    const reply = await callCgi(join(out, "site.cgi"), { TMPDIR, NODE_OPTIONS: "--no-such-flag" });
    assert.match(reply.stderr, /runs cold: the host did not start .*--no-such-flag is not allowed/);
    assert.equal((await ask({})).stderr, "");
  });

  it("fails no request under a hard limit on CPU time, one by one or in a burst", async (t) => {
    const { out, TMPDIR } = deployed(t);
    const work = async () => {
      const { bytes } = await run("sh", ["-c", 'ulimit -t 2; exec "$0"', join(out, "work.cgi")], {
        env: { ...GET, TMPDIR },
      });
      return parseReply(bytes).text;
    };
    const replies = [];
    while (replies.length < 14) replies.push(await work());
    replies.push(...(await Promise.all(Array.from({ length: 14 }, work))));
    assert.deepEqual(replies, Array(28).fill("done"));
  });
});
