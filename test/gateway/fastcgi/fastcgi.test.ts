import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readdirSync, truncateSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createNetServer } from "node:net";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { callCgi, MULTIPART, multipart, post, URLENCODED } from "../../support/cgi.ts";
import * as fcgi from "../../support/fastcgi.ts";
import { buildProject, run, start, succeed, TSCGI, tempFolder, until, writeFiles } from "../../support/tools.ts";
import { SCRIPTS, scriptBehaviour } from "../script-behaviour.ts";

const SLEEP = "await new Promise((resolve) => setTimeout(resolve, Number(FORM.ms ?? 0)));";

const { root, out } = await buildProject(
  {
    ...SCRIPTS,
    "../node_modules/shared/index.js": `let count = 0; const { env, stdout } = process; const utils = Utils; setInterval(() => {}, 1000);
      module.exports = { next: () => ++count, print: (text) => stdout.write(text), env: (name) => env[name], param: (name) => utils.param(name) };`,
    "../node_modules/shared/package.json": "{}",
    "_counter.ts": "let count = 0; export const next = () => ++count;",
    "afresh.ts": `import { next } from "./_counter"; import shared from "shared"; Utils.sendJson([next(), shared.next(), require("shared").next()]);`,
    "stateful.ts": `import { next } from "./_counter"; const kept = Utils; await new Promise((resolve) => setTimeout(resolve, 30));
      export default () => kept.sendJson([next(), kept.param("n")]);`,
    "overlap.ts": `import shared from "shared"; process.env.MINE = FORM.n; Utils.sendHeader(); ${SLEEP} console.log(FORM.n); ${SLEEP}
      shared.print([process.env.HTTP_X, shared.env("MINE"), shared.param("n"), Utils.cookie("n")].join()); console.error(FORM.n);`,
    "sleep.ts": `FORM; ${SLEEP} Utils.sendText(process.pid);`,
    "ticks.ts": `setInterval(() => { globalThis.ticks = (globalThis.ticks ?? 0) + 1; }, 1); ${SLEEP} Utils.sendText(globalThis.ticks ?? 0); process.exit();`,
    "fetches.ts": "fetch(FORM.url).then((response) => response.text()).then((text) => Utils.sendText(text));",
    "file.ts": "Utils.sendFile(FORM.path);",
    "endless.ts": `export default () => new Response(new ReadableStream({ pull: (it) => it.enqueue(new Uint8Array(65536)), cancel: () => console.error("cancelled") }));`,
    "letters.ts":
      "Utils.sendHeader(); Utils.flush(); for (let n = 0; n < 50; n++) Utils.print(FORM.letter.repeat(40_000));",
    "works-on.ts": `import { writeFileSync } from "node:fs"; Utils.setHeader("Content-Length", "2"); Utils.sendText("ok"); Utils.flush();
      ${SLEEP} writeFileSync(FORM.path, "");`,
    "spin.ts": "for (;;);",
    "never.ts": "await new Promise(() => {});",
    "admin/where.ts": "Utils.sendJson([process.cwd(), import.meta.url, Utils.getPathInfo()]);",
  },
  ["--fastcgi", "dist/host"],
  { type: "module" },
);
const FILE = join(root, "dist/host");

describe("a FastCGI host", async () => {
  const host = await fcgi.startHost(FILE, [], { env: { FROM_HOST: "1" } });
  after(host.stop);
  const body = multipart(["name=f; filename=a", "x".repeat(600_000)]);

  scriptBehaviour(host.call);

  it("reads records that are split, padded and sent a byte at a time", async () => {
    const connection = fcgi.client(host.address);
    const reply = connection.reply();
    const bytes = fcgi.request("echo", post(URLENCODED, "a=%C3%A9", { HTTP_X: "é".repeat(100) }), "a=%C3%A9", {
      size: 7,
      padding: 5,
    });
    for (const byte of bytes)
      await new Promise((resolve) => connection.socket.write(Buffer.of(byte), () => setImmediate(resolve)));
    const { form, env } = (await reply).json();
    assert.deepEqual([form, env.HTTP_X, env.FROM_HOST], [{ a: "é" }, "é".repeat(100), "1"]);
    await connection.closed;
  });

  it("keeps a connection, multiplexes on it, and aborts one request of several", async () => {
    const connection = fcgi.client(host.address);
    const TMPDIR = tempFolder();
    const slow = connection.send(
      fcgi.request("sleep", post(MULTIPART, body, { TMPDIR, QUERY_STRING: "ms=60000" }), body, { id: 7, keep: true }),
      7,
    );
    assert.equal((await connection.send(fcgi.request("sleep", {}, "", { id: 300, keep: true }), 300)).status, 200);
    await until(() => readdirSync(TMPDIR).length === 1);
    connection.socket.write(fcgi.record(fcgi.ABORT, 7));
    assert.deepEqual([(await slow).protocolStatus, (await slow).text, readdirSync(TMPDIR)], [0, "", []]);
    assert.equal((await connection.send(fcgi.request("sleep", {}, "", { id: 7 }), 7)).status, 200);
    await connection.closed;
  });

  it("joins the lines of a repeated header, and lets a later parameter replace any other", async () => {
    const lines = (n) => ({ HTTP_COOKIE: `c${n}=1`, HTTP_X_FORWARDED_FOR: n, HTTP_HOST: `h${n}`, REMOTE_USER: n });
    const params = [{ SCRIPT_NAME: "/cgi-bin/echo.cgi" }, lines("1"), lines("2")].map(fcgi.pairs);
    const records = [fcgi.begin(1), fcgi.stream(fcgi.PARAMS, 1, Buffer.concat(params)), fcgi.record(fcgi.STDIN, 1)];
    const { env } = (await fcgi.client(host.address).send(Buffer.concat(records))).json();
    assert.deepEqual(
      [env.HTTP_COOKIE, env.HTTP_X_FORWARDED_FOR, env.HTTP_HOST, env.REMOTE_USER],
      ["c1=1; c2=1", "1, 2", "h2", "2"],
    );
  });

  it("answers management records and unknown roles", async () => {
    const connection = fcgi.client(host.address);
    connection.socket.write(fcgi.record(fcgi.GET_VALUES, 0, fcgi.pairs({ FCGI_MPXS_CONNS: "", OTHER: "" })));
    connection.socket.write(Buffer.concat([fcgi.record(99, 0), fcgi.record(fcgi.STDIN, 5, "stray")]));
    assert.equal((await connection.send(fcgi.begin(1, false, 2))).protocolStatus, 3);
    assert.deepEqual(connection.records, [
      { type: fcgi.VALUES, id: 0, content: fcgi.pairs({ FCGI_MPXS_CONNS: "1" }) },
      { type: fcgi.UNKNOWN, id: 0, content: Buffer.of(99, 0, 0, 0, 0, 0, 0, 0) },
    ]);
  });

  it("refuses oversized and malformed parameters, and other protocols", async () => {
    assert.equal((await host.call("echo", { HTTP_X: "x".repeat(300_000) })).status, 431);
    const cut = Buffer.concat([fcgi.begin(1), fcgi.stream(fcgi.PARAMS, 1, [4, 200, 1])]);
    assert.equal((await fcgi.client(host.address).send(cut)).status, 400);
    assert.equal((await fcgi.client(host.address).send("GET / HTTP/1.1\r\n\r\n")).status, undefined);
  });

  it("runs only its own scripts, by SCRIPT_FILENAME or SCRIPT_NAME", async () => {
    for (const [SCRIPT_NAME, SCRIPT_FILENAME, status] of [
      ["/anything", `${out}/admin/where.cgi`, 200],
      ["/pretty", "proxy:fcgi://localhost//srv/admin/where.cgi", 200],
      ["/app/admin/where.cgi", "", 200],
      ["/cgi-bin/admin/where.cgi/x", "/var/www/cgi-bin/admin/where.cgi/x", 200],
      ["/cgi-bin/x/admin/where.cgi", "", 404],
      ["/x/admin/where.cgi", `${out}/x/admin/where.cgi`, 404],
      ["/cgi-bin/where.cgi", "", 404],
      ["/cgi-bin/constructor.cgi", "/bin/sh", 404],
    ]) {
      assert.equal((await host.call("", { SCRIPT_NAME, SCRIPT_FILENAME })).status, status, SCRIPT_NAME);
    }
    const reply = await host.call("", { SCRIPT_NAME: "/cgi-bin/admin/where.cgi/x" });
    assert.deepEqual(reply.json(), [out, `file://${out}/admin/where.cgi`, "/x"]);
  });

  it("runs a script's own modules afresh, and packages once", async () => {
    assert.deepEqual(
      [(await host.call("afresh")).json(), (await host.call("afresh")).json()],
      [
        [1, 1, 2],
        [1, 3, 4],
      ],
    );
  });

  it("runs the top level of a default export once, even for a crowd", async () => {
    const replies = await Promise.all(["a", "b", "c"].map((n) => host.call("stateful", { QUERY_STRING: `n=${n}` })));
    assert.deepEqual(replies.map((reply) => reply.json()[0]).sort(), [1, 2, 3]);
    assert.deepEqual(
      replies.map((reply) => reply.json()[1]),
      ["a", "b", "c"],
    );
  });

  it("keeps overlapping requests apart, with failures among them", async () => {
    const one = async (n) => {
      const failing = host.call(["throws-in-timer", "exit-from-timer", "rejects"][n % 3]);
      const reply = await host.call("overlap", {
        QUERY_STRING: `n=${n};ms=${(n * 7) % 23}`,
        HTTP_X: `${n}`,
        HTTP_COOKIE: `n=${n}`,
      });
      assert.deepEqual([reply.text, reply.stderr], [`${n}\n${n},${n},${n},${n}`, `${n}\n`]);
      assert.equal((await failing).status, n % 3 === 1 ? 200 : 500);
    };
    await Promise.all(Array.from({ length: 100 }, (_, n) => one(n)));
    assert.equal((await host.call("echo")).json().env.MINE, undefined);
  });

  it("stops a plain script's timers with its request", async () => {
    const { text } = await host.call("ticks", { QUERY_STRING: "ms=20" });
    await sleep(200);
    assert.ok(Number(text) > 0 && Number((await host.call("ticks")).text) <= Number(text) + 2);
  });

  it("waits for work on a connection that an earlier request opened", async (t) => {
    const server = createServer((_, response) => setTimeout(() => response.end("fetched"), 30)).listen(0, "127.0.0.1");
    t.after(() => server.close().closeAllConnections());
    await once(server, "listening");
    for (let turn = 0; turn < 3; turn++) {
      assert.equal(
        (await host.call("fetches", { QUERY_STRING: `url=http://127.0.0.1:${server.address().port}/` })).text,
        "fetched",
      );
    }
  });

  it("holds back a file and a Response for a slow reader, and lets go when it leaves", async () => {
    const path = join(tempFolder({ big: "" }), "big");
    truncateSync(path, 2 ** 30);
    const [worker] = host.workers();
    await host.call("handler-response");
    const descriptors = () => readdirSync(`/proc/${worker}/fd`).length;
    const [memory, open] = [fcgi.memoryOf(worker), descriptors()];
    const readers = ["file", "endless"].map((name) => {
      const { socket } = fcgi.client(host.address);
      socket.pause().write(fcgi.request(name, { QUERY_STRING: `path=${path}` }));
      return socket;
    });
    await sleep(700);
    assert.equal((await host.call("sleep")).status, 200);
    assert.ok(fcgi.memoryOf(worker) < memory + 40);
    for (const socket of readers) socket.destroy();
    await until(() => descriptors() <= open && host.stderr.includes("cancelled"));
  });

  it("lets a script work on when its client has the whole reply and leaves", async () => {
    const path = join(tempFolder(), "done");
    const { socket, records } = fcgi.client(host.address);
    socket.write(fcgi.request("works-on", { QUERY_STRING: `ms=300&path=${path}` }));
    await until(() => records.some(({ content }) => `${content}`.endsWith("ok")));
    socket.destroy();
    await until(() => existsSync(path), "the work", 5);
  });

  it("keeps a slow reader's reply apart from those that overtake it", async () => {
    const slow = fcgi.client(host.address);
    slow.socket.pause();
    const late = slow.send(fcgi.request("letters", { QUERY_STRING: "letter=a" }));
    await sleep(100);
    assert.ok((await host.call("letters", { QUERY_STRING: "letter=b" })).text === "b".repeat(2e6));
    slow.socket.resume();
    assert.ok((await late).text === "a".repeat(2e6));
  });

  it("spools a large body to a file with no name, and drops it when the client leaves", async () => {
    const TMPDIR = tempFolder();
    const spooled = async () => (await run("ls", ["-l", `/proc/${host.workers()[0]}/fd`])).stdout.includes(TMPDIR);
    const { socket } = fcgi.client(host.address);
    socket.write(
      Buffer.concat([
        fcgi.head("echo", post(MULTIPART, body, { TMPDIR })),
        fcgi.stream(fcgi.STDIN, 1, body).subarray(0, 500_000),
      ]),
    );
    await until(spooled);
    assert.deepEqual(readdirSync(TMPDIR), []);
    socket.destroy();
    await until(async () => !(await spooled()));
  });
});

describe("supervision", { concurrency: 3 }, () => {
  async function started(t, ...args) {
    const host = await fcgi.startHost(...args);
    t.after(host.stop);
    return host;
  }

  it("replaces a worker that dies, and refuses no connection meanwhile", async (t) => {
    const host = await started(t, FILE, ["--workers", "2", "--listen", "127.0.0.1:0"]);
    const dead = host.workers();
    assert.equal(dead.length, 2);
    for (const pid of dead) process.kill(pid, "SIGKILL");
    await until(() => dead.every((pid) => !existsSync(`/proc/${pid}`)));
    assert.equal((await host.call("sleep")).status, 200);
    await until(() => host.workers().length === 2);
  });

  it("serves on while a worker spins, and then kills it", async (t) => {
    const host = await started(t, FILE, ["--timeout", "6"]);
    const [spinner] = host.workers();
    const spinning = host.call("spin");
    await sleep(300);
    assert.equal((await Promise.race([host.call("sleep"), spinning])).status, 200);
    await spinning;
    await until(() => host.workers().length === 1 && host.workers()[0] !== spinner);
    assert.match(host.stderr, /busy for more than 6 s/);
  });

  it("limits the time of a script, and of a body that stalls", async (t) => {
    const host = await started(t, FILE, ["--timeout", "1"]);
    const stalled = fcgi.client(host.address).send(fcgi.head("echo", post(URLENCODED, "a=1")));
    const reply = await host.call("never");
    assert.deepEqual([reply.status, (await stalled).status], [504, 408]);
    assert.match(reply.stderr, /never\.ts.*--timeout/);
  });

  it("drains on SIGTERM, and removes its socket", async (t) => {
    const host = await started(t, FILE);
    const idle = fcgi.client(host.address);
    const slow = host.call("sleep", { QUERY_STRING: "ms=1000" });
    await host.call("sleep");
    const { code } = await host.stop();
    assert.deepEqual([code, (await slow).status, existsSync(host.address)], [0, 200, false]);
    await idle.closed;
  });

  it("leaves no worker when the supervisor is killed, and takes over the dead socket", async (t) => {
    const host = await fcgi.startHost(FILE);
    assert.match((await run(FILE, ["--listen", `unix:${host.address}`])).stderr, /already in use/);
    host.child.kill("SIGKILL");
    await host.done;
    const next = await started(t, FILE, ["--listen", `unix:${host.address}`]);
    assert.equal((await next.call("sleep")).status, 200);
  });

  it("loads a new build on SIGHUP, and keeps the old one if that is broken", async (t) => {
    const project = await buildProject({ "v.ts": 'Utils.sendText("1");' }, ["--fastcgi", "host.fcgi"], {
      type: "module",
    });
    const file = join(project.root, "host.fcgi");
    const host = await started(t, file, ["--workers", "2"]);
    writeFileSync(file, "broken(");
    host.child.kill("SIGHUP");
    await until(() => host.stderr.includes("the last build stays"));
    assert.equal((await host.call("v")).text, "1");
    writeFiles(project.root, { "cgi-bin/v.ts": 'Utils.sendText("2");' });
    await succeed(process.execPath, [TSCGI, "build", "--fastcgi", file], { cwd: project.root });
    host.child.kill("SIGHUP");
    await until(async () => {
      const { text } = await host.call("v");
      assert.match(text, /^[12]$/);
      return text === "2" && host.workers().length === 2;
    });
  });

  it("obeys FCGI_WEB_SERVER_ADDRS", async (t) => {
    for (const [FCGI_WEB_SERVER_ADDRS, status] of [
      ["192.0.2.1, 127.0.0.1", 200],
      ["192.0.2.1", undefined],
    ]) {
      const host = await started(t, FILE, ["--listen", "127.0.0.1:0"], { env: { FCGI_WEB_SERVER_ADDRS } });
      assert.equal((await host.call("sleep")).status, status);
    }
  });

  it("accepts on a socket from spawn-fcgi or systemd", async () => {
    for (const [fd, command] of [
      [0, 'exec "$0"'],
      [3, 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$0"'],
    ]) {
      const server = createNetServer().listen(0, "127.0.0.1");
      await once(server, "listening");
      const { port } = server.address();
      const host = start("sh", ["-c", command, FILE], {
        stdio: Object.assign(["ignore", "pipe", "pipe"], { [fd]: server._handle.fd }),
      });
      server.close();
      const { status } = await fcgi.callHost(port, "sleep");
      host.child.kill();
      assert.deepEqual([status, (await host.done).code], [200, 0]);
    }
  });

  it("explains a wrong command line, and does nothing for a web request", async () => {
    for (const [args, message] of [
      [["--listen", "nowhere"], /unix:PATH or HOST:PORT/],
      [["--worker", "2"], /Did you mean --workers/],
      [[], /No socket was inherited/],
    ]) {
      const { code, stderr } = await start(FILE, args, { stdio: ["ignore", "pipe", "pipe"] }).done;
      assert.equal(code, 2);
      assert.match(stderr, message);
    }
    assert.equal((await callCgi(FILE)).status, 404);
  });
});
