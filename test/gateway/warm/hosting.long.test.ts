// Warm CGI and FastCGI under what a shared host does to them: limits, slow clients and a cleaned /tmp.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { callCgi, GET, parseReply, startCgi } from "../../support/cgi.ts";
import { deployedCopy } from "../../support/deployed.ts";
import { client, request, startHost } from "../../support/fastcgi.ts";
import { call } from "../../support/http.ts";
import { APACHE, apache, scratch, scriptAlias } from "../../support/servers.ts";
import { buildProject, IS_ROOT, needs, run, tempFolder, until, which } from "../../support/tools.ts";
import { killHost, stopWarmHosts, warmHosts } from "../../support/warm.ts";

const MIB = 1024 * 1024;
const LARGE = join(tempFolder({ large: Buffer.alloc(8 * MIB, "x") }), "large");

const { root } = await buildProject(
  {
    "pid.ts": "Utils.sendJson({ pid: process.pid });",
    "fetch.ts": "Utils.sendJson({ pid: process.pid, text: await (await fetch(FORM.url)).text() });",
    "file.ts": `await Utils.sendFile(${JSON.stringify(LARGE)});`,
    "idle.ts": `Utils.sendHeader({ type: "text/plain" }); Utils.print("x"); Utils.flush(); setInterval(() => {}, 100);`,
    "crash.ts": `process.kill(process.pid, "SIGKILL");`,
    "leak.ts": `const kept = [];
      export default () => { kept.push(Buffer.alloc(8 * ${MIB}, 1)); Utils.sendJson({ pid: process.pid, count: kept.length }); };`,
  },
  ["--warm", "--fastcgi", "dist/host", "--timeout", "2"],
  { tscgi: { maxHostSize: "200MiB", logFile: "logs/site.log" } },
);

async function deployed(t) {
  const [dist, TMPDIR] = [await deployedCopy(root), scratch()];
  const out = join(dist, "cgi-bin");
  t.after(() => stopWarmHosts(out));
  return {
    out,
    TMPDIR,
    host: join(dist, "host"),
    ask: (name, env) => callCgi(join(out, `${name}.cgi`), { TMPDIR, ...env }),
    log: () => readFileSync(join(dist, "logs/site.log"), "utf8"),
  };
}

async function peer(t) {
  const server = createServer((_, response) => response.end("fetched"));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  t.after(() => server.close().closeAllConnections());
  return `url=http://127.0.0.1:${server.address().port}/`;
}

describe("warm CGI on a shared host", { ...needs({ perl: "perl-base" }), concurrency: 2 }, () => {
  it("needs no program but sh and a Perl without modules", async (t) => {
    const { ask, out } = await deployed(t);
    const PATH = tempFolder();
    symlinkSync(which("perl"), join(PATH, "perl"));
    const reply = await ask("pid", { PATH, LC_ALL: "xx_XX", PERL_UNICODE: "SDA" });
    assert.deepEqual([[reply.json().pid], reply.stderr], [warmHosts(out), ""]);
    assert.doesNotMatch(readFileSync(`/proc/${parentOf(reply.json().pid)}/maps`, "utf8"), /\/auto\//);
  });

  it("starts one Node for 40 first requests", async (t) => {
    const { ask, TMPDIR } = await deployed(t);
    writeFileSync(join(TMPDIR, "count.cjs"), `require("fs").appendFileSync(__dirname + "/starts", "x");`);
    await Promise.all(Array.from({ length: 40 }, () => ask("pid", { NODE_OPTIONS: `-r ${TMPDIR}/count.cjs` })));
    assert.equal(readFileSync(join(TMPDIR, "starts"), "utf8"), "x");
  });

  for (const mib of [1024, 2048]) {
    it(`stays warm under Apache's RLimitMEM of ${mib} MiB, and can fetch`, needs(APACHE), async (t) => {
      const { out, TMPDIR } = await deployed(t);
      const server = await apache(`RLimitMEM ${mib * MIB}\n${scriptAlias(out, { TMPDIR })}`);
      t.after(server.stop);
      const path = `/cgi-bin/fetch.cgi?${await peer(t)}`;
      for (let count = 0; count < 3; count++)
        assert.deepEqual((await call(server.port, path)).json(), { pid: warmHosts(out)[0], text: "fetched" });
      assert.match(
        readFileSync(`/proc/${warmHosts(out)[0]}/limits`, "utf8"),
        new RegExp(`address space +${mib * MIB}`),
      );
    });
  }

  // The limit counts all of a user's processes, so each test takes a user id that has none.
  for (const limit of [4, 8, 12]) {
    it(`runs cold under a limit of ${limit} processes, and says why`, { skip: !IS_ROOT && "needs root" }, async (t) => {
      const { out, TMPDIR } = await deployed(t);
      const uid = 100_000 + process.pid * 16 + limit;
      for (let count = 0; count < 2; count++) {
        const options = { env: { ...GET, TMPDIR }, uid, gid: uid, timeout: 10_000 };
        const { bytes, stderr } = await run(which("prlimit"), [`--nproc=${limit}`, join(out, "pid.cgi")], options);
        assert.equal(parseReply(bytes).status, 200);
        assert.match(stderr, /^tscgi: pid.cgi runs cold: .*limit on processes/);
      }
    });
  }

  it("runs cold when a host outgrows its limit on memory at once", async (t) => {
    const { ask, out } = await deployed(t);
    const small = { TSCGI_MAX_HOST_SIZE: "1MiB" };
    await ask("pid", small);
    const cold = await until(async () => {
      await until(() => warmHosts(out).length === 0);
      const reply = await ask("pid", small);
      return reply.stderr && reply;
    });
    assert.equal(cold.status, 200);
    assert.match(cold.stderr, /runs cold: .*maxHostSize allows 1\./);
  });

  it("replaces a host that leaks, and loses no request", async (t) => {
    const { ask, log } = await deployed(t);
    const counts = [];
    const client = async () => {
      while (counts.length < 60) counts.push((await ask("leak")).json().count);
    };
    await Promise.all([client(), client(), client()]);
    assert.ok(Math.max(...counts) <= 25, String(counts));
    assert.match(log(), /the host is replaced: it uses \d+ MiB, and the setting maxHostSize allows 200/);
  });

  it("waits for a client that is slower than the time limit", async (t) => {
    const { out, TMPDIR } = await deployed(t);
    const { child, reply } = startCgi(join(out, "file.cgi"), { TMPDIR }, "");
    child.stdout.pause();
    await sleep(3500);
    child.stdout.resume();
    assert.equal((await reply).body.length, 8 * MIB);
  });

  it("sees a client leave a stream that is silent", async (t) => {
    const { out, TMPDIR } = await deployed(t);
    const { stderr } = await run("sh", ["-c", '"$0" | head -c 1', join(out, "idle.cgi")], { env: { ...GET, TMPDIR } });
    // Otherwise the time limit would have ended it, with an entry in the log.
    assert.equal(stderr, "");
  });

  it("tells the logFile of its own failures", async (t) => {
    const { ask, out, log } = await deployed(t);
    await ask("pid", { TMPDIR: "/nonexistent" });
    assert.match(log(), /^\S+Z tscgi: pid.cgi runs cold: \/nonexistent\/\S+ cannot be made/m);
    await ask("pid", { PATH: "/nonexistent" });
    assert.match(log(), /pid.cgi runs cold: there is no perl/);
    assert.match((await ask("crash")).stderr, /crash.cgi lost its host/);
    await until(() => /crash.cgi lost its host/.test(log()) && /the host died \(signal 9\)/.test(log()));
    const launcher = join(out, "pid.cgi");
    writeFileSync(launcher, readFileSync(launcher, "utf8").replaceAll(process.execPath, "/no/node"));
    await ask("pid");
    assert.match(log(), /pid.cgi cannot run \/no\/node: No such file/);
  });

  for (const what of ["socket", "log", "folder", "private folder"]) {
    it(`leaves nothing behind when its ${what} is cleaned away`, async (t) => {
      const { ask, out, TMPDIR } = await deployed(t);
      const { pid } = (await ask("pid")).json();
      const keeper = parentOf(pid);
      const paths = readdirSync(TMPDIR, { recursive: true }).sort();
      rmSync(join(TMPDIR, paths[["private folder", "folder", "socket", "log"].indexOf(what)]), { recursive: true });
      assert.equal((await ask("pid")).stderr, "");
      await until(() => !warmHosts(out).includes(pid) && !parentOf(keeper));
      assert.equal((await ask("pid")).stderr, "");
      await stopWarmHosts(out);
      await until(() => readdirSync(TMPDIR).length === 0);
    });
  }

  it("ends a host whose keeper was killed", async (t) => {
    const { ask, out } = await deployed(t);
    await killHost(parentOf((await ask("pid")).json().pid));
    await until(() => warmHosts(out).length === 0);
    assert.equal((await ask("pid")).stderr, "");
  });
});

describe("a FastCGI host under limits", { concurrency: 2 }, () => {
  async function started(t) {
    const host = await startHost((await deployed(t)).host);
    t.after(host.stop);
    return host;
  }

  it("replaces a worker that leaks, and loses no request", async (t) => {
    const host = await started(t);
    const counts = [];
    const client = async () => {
      while (counts.length < 90) counts.push((await host.call("leak")).json().count);
    };
    await Promise.all([client(), client(), client()]);
    assert.ok(Math.max(...counts) <= 35, String(counts));
    assert.match(host.log(), /worker \d+ is replaced: it uses \d+ MiB/);
  });

  it("waits for a server that is slower than the time limit", async (t) => {
    const { socket, send } = client((await started(t)).address);
    const reply = send(request("file"));
    socket.pause();
    await sleep(3500);
    socket.resume();
    assert.equal((await reply).body.length, 8 * MIB);
  });

  it("can fetch under a limit on address space", async (t) => {
    const limited = join(tempFolder(), "limited");
    writeFileSync(limited, `#!/bin/sh\nulimit -v ${2 * MIB}\nexec ${(await deployed(t)).host} "$@"\n`, { mode: 0o755 });
    const host = await startHost(limited);
    t.after(host.stop);
    assert.equal((await host.call("fetch", { QUERY_STRING: await peer(t) })).json().text, "fetched");
  });
});

/** A running process's parent. There is none for one that has ended. */
function parentOf(pid) {
  try {
    return Number(/\) [^Z] (\d+)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))?.[1]) || undefined;
  } catch {
    return undefined;
  }
}
