// Node apps from a copy of dist/, as each gateway runs them.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { callCgi, GET, MULTIPART, multipart, post, URLENCODED } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { request, startHost } from "../support/fastcgi.ts";
import { freePort, isListening, open } from "../support/http.ts";
import { isNodeApp, manualFiles } from "../support/manual.ts";
import { buildProject, needs, ROOT, start, succeed, tempFolder, until } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";
import { deploy, FRAMEWORKS, needsFrameworks, scriptsIn } from "./project.ts";

const HTTP = 'import { createServer } from "node:http"; import { once } from "node:events";';
const SERVER = `${HTTP} const server = createServer((req, res) => res.end("from " + req.url));`;
const ASK_IT = 'const ask = async () => (await fetch("http://127.0.0.1:" + server.address().port + "/own")).text();';
const SCRIPTS = scriptsIn("node-apps");
const FILES = {
  "cgi-bin/listener.ts": SCRIPTS["cgi-bin/listener.ts"],
  "assets/a.txt": "0123456789",
  "cgi-bin/server.ts": `${SERVER} export default server.listen(0, "127.0.0.1"); server.on("request", (req, res) => console.error("open:", server.listening));`,
  "secure.cjs": 'module.exports = require("node:https").createServer((req, res) => res.end("secure"));',
  "cgi-bin/secure.ts": 'export { default } from "../secure.cjs";',
  "cgi-bin/late.ts": `${HTTP} let word = "early"; const server = createServer((req, res) => res.end(word)); setTimeout(() => { word = "ready"; server.listen(process.env.PORT); }, 200); export default server;`,
  "cgi-bin/bare.ts": 'export default (req, res) => res.end("hello");',
  "cgi-bin/forgets.ts": `${SERVER} server.listen(process.env.PORT, "127.0.0.1");`,
  "cgi-bin/announces.ts": `${SERVER} server.listen(process.env.PORT, "127.0.0.1", () => console.log("Listening"));`,
  "cgi-bin/own-use.ts": `${SERVER} ${ASK_IT} await once(server.listen(process.env.PORT, "127.0.0.1"), "listening"); Utils.sendText(await ask()); server.close();`,
  "cgi-bin/beside.ts": `${SERVER} ${ASK_IT} server.listen(process.env.SIDE_PORT, "127.0.0.1"); export default async () => { if (!server.listening) await once(server, "listening"); Utils.sendText(await ask()); server.close(); };`,
};
const MANUAL = Object.fromEntries(manualFiles().filter(([, code]) => isNodeApp(code)));
const ALL_FILES = {
  ...FILES,
  ...SCRIPTS,
  ...MANUAL,
  "cgi-bin/careless.ts": `import express from "express"; export default express().get("/", () => { throw new Error("the password is tea"); });`,
  "cgi-bin/plugin.ts": `import { existsSync } from "node:fs"; import Fastify from "fastify"; export default Fastify().register(async (app) => { if (!existsSync(process.env.GATE)) throw new Error("no database"); app.get("/", () => "up"); });`,
};
const SETTINGS = { include: ["assets"], maxPostSize: "8MiB", trustProxy: ["10.0.0.1"] };
const CHUNKED = { CONTENT_LENGTH: "", HTTP_TRANSFER_ENCODING: "chunked" };
const MIB = 1024 * 1024;

let all;
const deployAll = () => (all ??= deploy(ALL_FILES, SETTINGS, ["--fastcgi", "dist/host"]));

/** `begin` starts a request whose reply nothing reads, and returns the function that leaves it. */
function asCgi(site, shared) {
  const file = (name) => join(site, `dist/cgi-bin/${name}.cgi`);
  return {
    call: (name, env, body = "") => callCgi(file(name), { ...shared, ...env }, body),
    async begin(name, env) {
      const { child } = start(file(name), [], { env: { ...GET, ...shared, ...env }, input: "" });
      await Promise.race([once(child.stdout, "data"), once(child.stderr, "data")]);
      child.stdout.pause();
      return (signal) => (signal ? child.kill(signal) : child.stdout.destroy());
    },
    stop: () => stopWarmHosts(join(site, "dist/cgi-bin")),
  };
}

async function fastcgi(shared) {
  const host = await startHost(join(await deployAll(), "dist/host"), ["--workers", "1"], { env: shared });
  async function begin(name, env) {
    const socket = open(host.address);
    socket.write(request(name, env));
    await once(socket, "readable");
    return () => socket.destroy();
  }
  return { call: host.call, begin, stop: host.stop };
}

function frameworkTests({ get, send, port, gate, isCold }) {
  for (const name of ["express", "koa", "fastify"]) {
    it(`tells ${name} who asks, logs what it prints, and opens no port for its listen()`, async () => {
      const env = { QUERY_STRING: "a=%C3%A9", HTTP_HOST: "example.org:8443", HTTPS: "on", REMOTE_ADDR: "192.0.2.7" };
      const reply = await get(name, "/who/Zoë 100%", { ...env, HTTP_X_FORWARDED_FOR: "192.0.2.66" });
      const asked = { name: "Zoë 100%", query: { a: "é" } };
      assert.deepEqual(reply.json(), { ip: "192.0.2.7", protocol: "https", hostname: "example.org", ...asked });
      assert.match(reply.stderr, /user: ada/);
      assert.doesNotMatch(reply.head, /ada|Listening/);
      assert.equal(await isListening(port()), false);
      const proxied = await get(name, "/who/a", {
        REMOTE_ADDR: "10.0.0.1",
        HTTP_FORWARDED: "for=192.0.2.8;proto=https;host=public.example",
      });
      const { ip, protocol, hostname } = proxied.json();
      assert.deepEqual([ip, protocol, hostname], ["192.0.2.8", "https", "public.example"]);
    });

    it(`lets ${name} parse a body, with a length or without`, async () => {
      assert.deepEqual((await send(name, "/parsed", URLENCODED, "a=%C3%A9")).json(), { a: "é" });
      assert.deepEqual((await send(name, "/parsed", "application/json", '{"a":1}', CHUNKED)).json(), { a: 1 });
    });
  }

  it("runs multer, compression and error handlers", async () => {
    const body = multipart(["name=a", "1"], ['name=file; filename="b.bin"', "\xff".repeat(3 * MIB)]);
    assert.deepEqual((await send("express", "/upload", MULTIPART, body)).json(), ["b.bin", 3 * MIB, "1"]);
    const long = await get("express", "/long", { HTTP_ACCEPT_ENCODING: "gzip" });
    assert.ok(
      long.header("Content-Encoding") === "gzip" && `${gunzipSync(long.body)}` === "compress me ".repeat(20_000),
    );
    const thrown = await get("express", "/throws");
    assert.deepEqual([thrown.status, thrown.text], [418, "handled: out of tea"]);
    const large = await send("express", "/parsed", "application/json", JSON.stringify(["x".repeat(MIB)]));
    assert.deepEqual([large.status, large.text], [413, "handled: request entity too large"]);
  });

  it("keeps Express from showing a client the stack", async () => {
    const { status, text, stderr } = await get("careless", "/");
    assert.deepEqual([status, /password/.test(text), /password/.test(stderr)], [500, false, true]);
  });

  it("serves static files with ranges and validators", async () => {
    const part = await get("express", "/assets/a.txt", { HTTP_RANGE: "bytes=2-4" });
    assert.deepEqual([part.status, part.text], [206, "234"]);
    const same = await get("express", "/assets/a.txt", { HTTP_IF_NONE_MATCH: part.header("ETag") });
    assert.deepEqual([same.status, same.text], [304, ""]);
    const head = await get("express", "/assets/a.txt", { REQUEST_METHOD: "HEAD" });
    assert.deepEqual([head.status, head.header("Content-Length"), head.text], [200, "10", ""]);
  });

  it("runs express-session, whose store in memory lasts as long as the process", async () => {
    const cookie = (await get("express", "/visits", { HTTPS: "on" })).header("Set-Cookie");
    assert.match(cookie, /^connect\.sid=.*; Secure/);
    const again = await get("express", "/visits", { HTTPS: "on", HTTP_COOKIE: cookie.split(";")[0] });
    assert.equal(again.json(), isCold ? 1 : 2);
  });

  it("tries a Fastify plugin again after it has failed", async () => {
    const failed = await get("plugin", "/");
    assert.deepEqual([failed.status, /no database/.test(failed.stderr)], [500, true]);
    writeFileSync(gate, "");
    assert.equal((await get("plugin", "/")).text, "up");
  });

  it("answers as the cookbook says", async () => {
    assert.deepEqual((await get("shop", "/items/7")).json(), { id: "7" });
    const order = await send("shop", "/orders", URLENCODED, "item=tea");
    assert.deepEqual([order.status, order.header("Location")], [303, "items/tea"]);
    assert.deepEqual((await send("sums", "/sum", "application/json", '{"numbers":[1,2]}')).json(), { sum: 3 });
    assert.equal((await send("sums", "/sum", "application/json", "{}")).status, 400);
    assert.equal((await get("path", "/a")).text, "You asked for /a");
  });
}

const light = (flags) => async (shared) => asCgi(await deploy(FILES, SETTINGS, flags), shared);

// The frameworks take long to build, so they run once in a process of their own and once in a host.
for (const [mode, startSite, hasFrameworks, options] of [
  ["cold", async (shared) => asCgi(await deployAll(), shared), true],
  ["FastCGI", fastcgi, true],
  ["warm", light(["--warm"]), false, needs({ perl: "perl-base" })],
  [
    "cold on Bun",
    async (shared) => asCgi(await deploy(ALL_FILES, SETTINGS, ["--runtime", BUN]), shared),
    true,
    needsExtras(),
  ],
  ["cold on the newest Node", light(["--interpreter", NEWEST_NODE]), false, needsExtras()],
]) {
  describe(`Node apps, ${mode}`, { ...needsFrameworks(), ...options }, () => {
    let site, port;
    const gate = join(tempFolder(), "gate");
    before(async () => {
      port = await freePort();
      site = await startSite({ TMPDIR: tempFolder(), PORT: `${port}`, SIDE_PORT: `${await freePort()}`, GATE: gate });
    });
    after(() => site.stop());
    const get = (name, path, env) => site.call(name, { PATH_INFO: path, ...env });
    const send = (name, path, type, body, env) => site.call(name, { PATH_INFO: path, ...post(type, body, env) }, body);

    if (hasFrameworks) frameworkTests({ get, send, port: () => port, gate, isCold: mode.startsWith("cold") });

    it("takes a server of node:http or node:https, and keeps it off port 0 too", async () => {
      const reply = await get("server", "");
      assert.deepEqual([reply.text, /open: (\w+)/.exec(reply.stderr)[1]], ["from /", "false"]);
      assert.equal((await get("secure", "/")).text, "secure");
    });

    it("waits for an app that calls listen() once it is ready", async () => {
      assert.equal((await get("late", "/")).text, "ready");
      assert.equal(await isListening(port), false);
    });

    it("gives a listener real objects, and no header of the client's connection", async () => {
      const env = { HTTP_X_NAME: "é\r\nx-more: 1", HTTP_EXPECT: "100-continue", HTTP_CONNECTION: "upgrade" };
      const reply = await send("listener", "/echo/a b", "text/plain", "é", { ...env, QUERY_STRING: "a=1" });
      const headers = {
        "x-name": "Ã©  x-more: 1",
        "content-type": "text/plain",
        "content-length": "2",
        host: "localhost",
      };
      assert.deepEqual(reply.json(), { real: true, url: "/echo/a%20b?a=1", headers, body: "é" });
      assert.equal((await get("listener", "/echo", { REQUEST_METHOD: "BREW" })).status, 400);
    });

    it("sends the final head, with every cookie", async () => {
      const { head, text } = await get("listener", "/head");
      const lines = [
        "Status: 201 Made",
        "Set-Cookie: c=3; path=/",
        "Set-Cookie: a=1",
        "Set-Cookie: b=2",
        "Location: /7",
      ];
      assert.deepEqual([head.toLowerCase(), text], [lines.join("\r\n").toLowerCase(), "ab"]);
    });

    it("leaves a body that the app does not read to FORM", async () => {
      assert.equal((await send("listener", "/form", URLENCODED, "a=tea")).text, "tea");
    });

    it("streams a body back, within maxPostSize", async () => {
      const body = Buffer.alloc(5 * MIB, "0123456789\r\n\xff", "latin1");
      for (const framing of [{}, CHUNKED]) {
        assert.ok((await send("listener", "/pipe", "a/b", body, framing)).body.equals(body));
        const refused = await send("listener", "/echo", "a/b", Buffer.alloc(9 * MIB), framing);
        assert.deepEqual([refused.status, /maxPostSize/.test(refused.stderr)], [413, true]);
      }
    });

    it("reads no faster than the app does", async () => {
      const read = (await send("listener", "/sips", "a/b", Buffer.alloc(7 * MIB))).json();
      assert.ok(read > 0 && read < MIB, `${read}`);
    });

    it("writes no faster than the client reads, and closes the response when it leaves", async () => {
      const note = join(tempFolder(), "note");
      const leave = await site.begin("listener", { PATH_INFO: "/floods", HTTP_X_NOTE: note });
      await sleep(300);
      // A bridge may go on reading for a while after its stdout is closed.
      leave(mode === "warm" && "SIGKILL");
      const { written, ended } = JSON.parse(await until(() => existsSync(note) && readFileSync(note, "utf8")));
      assert.ok(written < 8 * MIB && !ended, `${written}`);
    });

    it("closes a request that is idle when the server gives it up, even before its head", async () => {
      for (const PATH_INFO of ["/idles", "/idles/silently"]) {
        const note = join(tempFolder(), "note");
        const leave = await site.begin("listener", { PATH_INFO, HTTP_X_NOTE: note });
        await sleep(300);
        leave("SIGTERM");
        await until(() => existsSync(note), PATH_INFO);
      }
    });

    it("finishes what waitUntil is given", async () => {
      const note = join(tempFolder(), "note");
      assert.equal((await get("listener", "/lingers", { HTTP_X_NOTE: note })).text, "accepted");
      await until(() => existsSync(note));
    });

    it("answers for a listener that fails, and goes on", async () => {
      for (const [path, status, logged] of [
        ["/throws", 500, /out of tea.*listener\.ts:\d+/],
        ["/refuses", 403, /Not yours/],
        ["/destroys", 500, /closed the connection before its reply was whole/],
        ["/waits", 503, /^$/],
      ]) {
        const reply = await get("listener", path);
        assert.equal(reply.status, status);
        assert.match(reply.stderr, logged);
      }
    });

    it("tells a script that only listens to export its app, and closes its port", async () => {
      for (const name of ["forgets", "announces"]) {
        const { status, stderr } = await get(name, "/");
        assert.deepEqual([status, stderr.match(/calls listen\(\).*export default app/g)?.length], [500, 1]);
        await until(async () => !(await isListening(port)));
      }
    });

    it("names fromNode for a listener that is exported without it", async () => {
      assert.match((await get("bare", "/")).stderr, /500: TypeError.*needs fromNode/);
    });

    it("lets a script that exports no app run a server for its own use", async () => {
      for (const name of ["own-use", "beside"]) assert.equal((await get(name, "/")).text, "from /own");
    });
  });
}

it("adds nothing for Node apps to a script that makes no server", async () => {
  const loaded = "Utils.sendJson(process.moduleLoadList.filter((name) => /^NativeModule (?:http|net)$/.test(name)))";
  const { cgi } = await buildProject({
    "plain.ts": loaded,
    "handler.ts": `export default () => ${loaded};`,
    "client.ts": 'import { get } from "node:http"; export default () => Utils.sendText(typeof get);',
  });
  for (const name of ["plain", "handler"]) assert.deepEqual((await callCgi(cgi(name))).json(), []);
  for (const name of ["plain", "handler", "client"]) assert.ok(!readFileSync(cgi(name), "utf8").includes("listen()"));
});

it("type-checks the manual's Node apps", needsFrameworks(), async () => {
  const cwd = tempFolder({ ...MANUAL, "package.json": '{ "type": "module" }' });
  symlinkSync(join(FRAMEWORKS, "node_modules"), join(cwd, "node_modules"));
  mkdirSync(join(cwd, "cgi-bin/node_modules"));
  symlinkSync(ROOT, join(cwd, "cgi-bin/node_modules/tscgi"));
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--module", "preserve", "--skipLibCheck"];
  await succeed(join(ROOT, "node_modules/.bin/tsc"), [...flags, ...Object.keys(MANUAL)], { cwd });
});
