// Fetch handlers with no framework, from built scripts in every mode.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { it } from "node:test";
import { brotliCompressSync, deflateRawSync, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import { contradicts } from "../../src/exchange/fetch/content-coding.ts";
import { post, startCgi } from "../support/cgi.ts";
import { client, request, startHost } from "../support/fastcgi.ts";
import { inEveryMode } from "../support/modes.ts";
import { anyText, holds, madeOf } from "../support/property.ts";
import { tempFolder, until, writeFiles } from "../support/tools.ts";

const TEXT = "A page that compresses well. ".repeat(100);
const CODINGS = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateSync, compress: Buffer.from };

const upstream = createServer((request, response) => {
  const coding = request.url.slice(1);
  const body = CODINGS[coding](TEXT);
  response.writeHead(200, { "Content-Type": "text/plain", "Content-Encoding": coding, "Content-Length": body.length });
  response.end(body, () => request.socket.unref());
}).listen(0, "127.0.0.1");
await once(upstream, "listening");
upstream.unref();

const APP = `import { existsSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
const upstream = (env) => fetch("http://127.0.0.1:${upstream.address().port}/" + env.CODING);
const gzipped = (body, status) => new Response(body, { status, headers: { "Content-Encoding": "gzip" } });
const later = async (env, text) => {
  while (!existsSync(env.FOLDER + "/go")) await sleep(10);
  writeFileSync(env.FOLDER + "/done", await text());
};
const used = new Response("once");
const routes = {
  proxy: (_, env) => upstream(env),
  copy: async (_, env) => { const response = await upstream(env); return new Response(response.body, response); },
  bytes: () => gzipped(gzipSync("mine")),
  piped: () => gzipped(new Response("mine").body.pipeThrough(new CompressionStream("gzip"))),
  range: () => gzipped(gzipSync("mine").subarray(5), 206),
  latin: () => new Response("é", { headers: { "Content-Type": "text/plain; charset=iso-8859-1" } }),
  used: async () => { await used.text().catch(() => {}); return used; },
  size: async (request) => new Response(await request.text().then((text) => String(text.length), () => "caught")),
  work(request, env, context) {
    context.waitUntil(sleep(1).then(() => context.waitUntil(later(env, () => request.text()))));
    return new Response("sent");
  },
  crash(_, env, context) { context.waitUntil(later(env, () => "still")); throw new Error("crash"); },
  rejects(_, env, context) { context.waitUntil(Promise.reject(new Error("lost"))); context.waitUntil(1); return new Response("sent"); },
  never(_, env, context) { context.waitUntil(new Promise(() => {})); return new Response("sent"); },
  endless(request, env) {
    request.signal.onabort = () => Promise.resolve().then(() => writeFileSync(env.FOLDER + "/done", "aborted"));
    return new Response(new ReadableStream({ pull: (stream) => sleep(5).then(() => stream.enqueue("tick")) }));
  },
};
export default { fetch: (request, env, context) => routes[env.ROUTE](request, env, context) };`;

const root = tempFolder({ "package.json": "{}", "cgi-bin/app.ts": APP });

const outcomeIn = (folder) =>
  until(() => existsSync(join(folder, "done")) && readFileSync(join(folder, "done"), "utf8"));

it("tells a compressed body from a plain one by its start", () => {
  const compressors = [...Object.entries(CODINGS), ["deflate", deflateRawSync]];
  holds(anyText, (text) => {
    for (const [coding, compress] of compressors) assert.ok(!contradicts(compress(text + TEXT), coding), coding);
  });
  holds(madeOf([...'<>{}[]"; \nabc019é世']), (text) => {
    for (const coding of ["gzip", "br", "deflate", "zstd", "identity, GZIP"])
      assert.ok(contradicts(Buffer.from(`${text}text`), coding), coding);
  });
});

await inEveryMode(root, (site) => {
  const call = (ROUTE, env, body) =>
    site.call("app", { TSCGI_REQUEST_VARIABLES: "ROUTE CODING FOLDER", ROUTE, ...env }, body);

  it("drops the label and length of a body that fetch() has decompressed", async () => {
    for (const [route, CODING] of [
      ["proxy", "gzip"],
      ["copy", "gzip"],
      ["copy", "br"],
      ["copy", "deflate"],
    ]) {
      const reply = await call(route, { CODING });
      assert.deepEqual(
        [reply.text, reply.header("Content-Encoding"), reply.header("Content-Length")],
        [TEXT, undefined, undefined],
      );
    }
  });

  it("keeps the label of a body that is still compressed", async () => {
    assert.equal((await call("proxy", { CODING: "compress" })).header("Content-Encoding"), "compress");
    assert.equal((await call("range")).header("Content-Encoding"), "gzip");
    for (const reply of [await call("bytes"), await call("piped")])
      assert.deepEqual([reply.header("Content-Encoding"), `${gunzipSync(reply.body)}`], ["gzip", "mine"]);
  });

  it("sends a Response's text as UTF-8, and refuses one that is used up", async () => {
    assert.equal((await call("latin")).text, "é");
    const used = await call("used");
    assert.deepEqual([used.status, /has been read already/.test(used.stderr)], [500, true]);
  });

  it("refuses a body past the limit whatever the handler catches, and TRACE", async () => {
    const chunked = post("text/plain", "", { CONTENT_LENGTH: "", HTTP_TRANSFER_ENCODING: "chunked" });
    assert.equal((await call("size", chunked, "x".repeat(100_000))).text, "100000");
    assert.equal((await call("size", { ...chunked, TSCGI_MAX_POST_SIZE: "10" }, "x".repeat(11))).status, 413);
    assert.equal((await call("size", { REQUEST_METHOD: "TRACE" })).status, 501);
  });

  it("finishes the work of waitUntil, which can read the body and outlives a crash", async () => {
    for (const [route, status, outcome] of [
      ["work", 200, "body"],
      ["crash", 500, "still"],
    ]) {
      const FOLDER = tempFolder(site.mode === "cold" ? { go: "" } : {});
      assert.equal((await call(route, post("text/plain", "body", { FOLDER }), "body")).status, status);
      writeFiles(FOLDER, { go: "" });
      assert.equal(await outcomeIn(FOLDER), outcome);
    }
  });

  it("logs work that fails, and answers all the same", async () => {
    const reply = await call("rejects");
    assert.deepEqual([reply.text, /waitUntil: lost/.test(reply.stderr)], ["sent", true]);
  });

  if (site.mode === "cold") {
    it("ends when the work can never settle", async () => {
      const reply = await call("never");
      assert.deepEqual([reply.text, reply.code, /waitUntil: .*never settles/.test(reply.stderr)], ["sent", 0, true]);
    });

    it("aborts the signal when the client leaves", async () => {
      const FOLDER = tempFolder();
      const script = startCgi(join(site.dist, "cgi-bin/app.cgi"), { ROUTE: "endless", FOLDER }, "");
      await until(() => script.stdout.includes("tick"));
      script.child.stdout.destroy();
      assert.equal(await outcomeIn(FOLDER), "aborted");
    });
  }

  if (site.mode === "FastCGI") {
    it("aborts the signal when the client leaves", async () => {
      const [FOLDER, { socket, records, send }] = [tempFolder(), client(site.address)];
      void send(request("app", { ROUTE: "endless", FOLDER }));
      await until(() => records.length > 0);
      socket.destroy();
      assert.equal(await outcomeIn(FOLDER), "aborted");
    });

    it("waits for the work before it stops, up to the time limit", async () => {
      const [host, FOLDER] = [
        await startHost(join(site.dist, "host"), ["--workers", "1", "--timeout", "2"]),
        tempFolder(),
      ];
      await host.call("app", { ROUTE: "never" });
      await host.call("app", post("text/plain", "body", { ROUTE: "work", FOLDER }), "body");
      const stopped = host.stop();
      setTimeout(() => writeFiles(FOLDER, { go: "" }), 700);
      assert.match((await stopped).stderr, /waitUntil: the work is not waited for: .*--timeout/);
      assert.equal(await outcomeIn(FOLDER), "body");
    });
  }
});
