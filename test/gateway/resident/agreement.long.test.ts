// What a script can do to its process has the same result cold and resident, and no request sees another's.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { post } from "../../support/cgi.ts";
import { fakePackages } from "../../support/deployed.ts";
import { inEveryMode } from "../../support/modes.ts";
import { tempFolder, writeFiles } from "../../support/tools.ts";

const WAIT = "await new Promise((resolve) => setTimeout(resolve, 30));";
const WASM = "new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])";
const MARK = `import { appendFileSync } from "node:fs"; const mark = (what) => appendFileSync(FORM.file, what + " ");`;

const READS_STDIN = {
  whole: `import { readFileSync } from "node:fs"; Utils.sendText(readFileSync(0, "utf8"));`,
  "by-fd": `import fs from "fs"; Utils.sendText(fs.readFileSync(process.stdin.fd).toString());`,
  promise: `import { readFile } from "node:fs/promises"; Utils.sendText(await readFile("/dev/stdin", "utf8"));`,
  callback: `require("fs").readFile(0, "utf8", (_, text) => Utils.sendText(text));`,
  pieces: `import * as fs from "node:fs"; const piece = Buffer.alloc(4); let all = "";
    for (let size; (size = fs.readSync(0, piece, 0, 4, null)); ) all += piece.toString("latin1", 0, size); Utils.sendText(all);`,
  stream: `import { createReadStream } from "node:fs"; import { text } from "node:stream/consumers"; Utils.sendText(await text(createReadStream("", { fd: 0 })));`,
};

const TIMERS = {
  global: "globalThis.setInterval(tick, 5);",
  old: "global.setTimeout(function again() { tick(); global.setTimeout(again, 5); }, 5);",
  imported: `import { setInterval as every } from "node:timers"; every(tick, 5);`,
  awaited: `import { setTimeout as wait } from "timers/promises"; (async () => { for (;;) tick(await wait(5)); })();`,
  iterated: `import timers from "node:timers/promises"; (async () => { for await (const _ of timers.setInterval(5)) tick(); })();`,
};

const AFTER_EXIT = {
  catch: `try { deny(); } catch {} mark("after");`,
  finally: `try { deny(); } finally { mark("finally"); }`,
  promise: `await Promise.resolve().then(deny).catch(() => mark("caught")).finally(() => mark("finally")); mark("after");`,
  settled: `await Promise.allSettled([(async () => deny())()]); mark("after");`,
  callback: `require("fs").stat("/", () => mark("callback")); deny();`,
  handler: `export default async () => { try { await 0; deny(); } catch {} mark("after"); };`,
};

const family = (prefix, sources, wrap = (source) => source) =>
  Object.entries(sources).map(([name, source]) => [`cgi-bin/${prefix}-${name}.ts`, wrap(source)]);

const root = tempFolder({
  "package.json": JSON.stringify({ tscgi: { envFile: ".env", external: ["late", "late-esm"] } }),
  ...fakePackages({
    defaults: { "index.js": `if (process.env.FROM_PACKAGE === undefined) process.env.FROM_PACKAGE = "package";` },
    indirect: { "index.js": `require("defaults");` },
    early: { "index.js": "module.exports = process.env.FROM_FILE;" },
    needy: {
      "package.json": { type: "module" },
      "index.js": `import { readFileSync } from "node:fs"; export default readFileSync(process.env.NEEDED, "utf8");`,
    },
  }),
  ...Object.fromEntries([
    ...family("stdin", READS_STDIN),
    ...family(
      "timer",
      TIMERS,
      (source) =>
        `${MARK} const file = FORM.file, tick = () => appendFileSync(file, "."); ${source} ${WAIT} Utils.sendText("ok"); process.exit();`,
    ),
    ...family(
      "exit",
      AFTER_EXIT,
      (source) => `${MARK} function deny() { mark("denied"); Utils.sendText("no"); process.exit(); } ${source}`,
    ),
  ]),
  "cgi-bin/exit-or-not.ts": `${MARK} export default async () => { try { ${WAIT} if (FORM.exit) { Utils.sendText("no"); process.exit(); } throw 1; } catch { mark("caught"); }
    const twice = async (n) => { try { return 2 * await n; } finally {} }; Utils.sendJson(await (0, eval)(String(twice))(2)); };`,
  "cgi-bin/set-up.ts": `process.env.ABOVE = "above"; delete process.env.REMOVED;
    export default () => { Utils.sendJson([process.env.ABOVE, process.env.REMOVED, process.env.INSIDE]); process.env.INSIDE = "leak"; };`,
  "cgi-bin/direct.ts": `import "defaults"; Utils.sendJson([process.env.FROM_PACKAGE]);`,
  "cgi-bin/indirect.ts": `import "indirect"; export default () => Utils.sendJson([process.env.FROM_PACKAGE]);`,
  "cgi-bin/loads-file.ts": `process.loadEnvFile(import.meta.dirname + "/../more.env"); Utils.sendJson([process.env.MORE]);`,
  "cgi-bin/env-file.ts": `import early from "early"; Utils.sendJson([early, process.env.WINNER, FORM.a]);`,
  "cgi-bin/bystander.ts": `Utils.sendJson(["ABOVE", "INSIDE", "FROM_PACKAGE", "MORE", "TZ"].filter((name) => name in process.env));`,
  "cgi-bin/zone.ts": `if (FORM.zone) process.env.TZ = FORM.zone; const hours = [new Date(0).getHours()]; ${WAIT} Utils.sendJson([...hours, new Date(0).getHours()]);`,
  "cgi-bin/zone-above.ts": `process.env.TZ = "Asia/Tokyo"; export default () => Utils.sendJson(new Date(0).getHours());`,
  "cgi-bin/compiles.ts": `WebAssembly.compile(${WASM}).then((it) => WebAssembly.instantiate(it)).then(() => Utils.sendText("compiled"));`,
  "cgi-bin/late.ts": `import late from "late"; import esm from "late-esm"; Utils.sendJson([late, esm]);`,
  "cgi-bin/needy.ts": `import text from "needy"; Utils.sendText(text);`,
});
const NEEDED = join(tempFolder(), "needed");

await inEveryMode(root, (site) => {
  const json = async (name, env) => {
    const reply = await site.call(name, env);
    assert.equal(reply.status, 200, reply.stderr);
    return reply.json();
  };
  const marks = () => {
    const file = join(tempFolder(), "marks");
    return { query: `file=${file}`, read: () => (existsSync(file) ? readFileSync(file, "utf8") : "") };
  };

  it("loads the envFile before any package, and lets the server's variables win", async () => {
    const lines = `FROM_FILE=file\nWINNER=file\nTSCGI_MAX_FIELDS=2\nNEEDED=${NEEDED}-${site.mode}`;
    writeFiles(site.dist, { ".env": lines, "more.env": "MORE=more" });
    assert.deepEqual(await json("env-file", { WINNER: "server" }), ["file", "server", null]);
    assert.deepEqual(await json("env-file"), ["file", "file", null]);
    assert.equal((await site.call("env-file", { QUERY_STRING: "a&b&c" })).status, 413);
  });

  it("keeps what set-up did to the variables, for that script alone", async () => {
    for (const _ of [1, 2]) {
      assert.deepEqual(await json("set-up", { REMOVED: "1" }), ["above", null, null]);
      assert.deepEqual(await json("direct"), ["package"]);
      assert.deepEqual(await json("indirect"), ["package"]);
      assert.deepEqual(await json("direct", { FROM_PACKAGE: "server" }), ["server"]);
      assert.deepEqual(await json("loads-file"), ["more"]);
      assert.deepEqual(await json("bystander"), []);
    }
  });

  it("gives overlapping requests their own time zones", async () => {
    const hours = (zone) => json("zone", { QUERY_STRING: `zone=${zone}` });
    const usual = await hours("");
    const all = await Promise.all([hours("Asia/Tokyo"), hours(""), hours("America/New_York"), json("zone-above")]);
    assert.deepEqual(all, [[9, 9], usual, [19, 19], 9]);
    assert.deepEqual([await json("zone-above"), await hours("")], [9, usual]);
  });

  it("gives the body as descriptor 0", async () => {
    for (const name of Object.keys(READS_STDIN).filter((it) => it !== "promise" || site.mode !== "cold")) {
      const body = `${name} body`;
      assert.equal((await site.call(`stdin-${name}`, post("text/plain", body), body)).text, body);
    }
  });

  it("waits for WebAssembly that nobody awaits", async () => {
    assert.equal((await site.call("compiles")).text, "compiled");
  });

  it("ends a plain script's timers with it, however it got them", async () => {
    const files = Object.keys(TIMERS).map((name) => [name, marks()]);
    for (const [name, { query }] of files)
      assert.equal((await site.call(`timer-${name}`, { QUERY_STRING: query })).text, "ok");
    const ticks = () => files.map(([name, { read }]) => [name, read().length]);
    const atEnd = ticks();
    await sleep(100);
    assert.deepEqual(ticks(), atEnd);
    assert.ok(atEnd.every(([, count]) => count > 0));
  });

  it("runs nothing after process.exit()", async () => {
    for (const name of Object.keys(AFTER_EXIT)) {
      const { query, read } = marks();
      const { text, stderr } = await site.call(`exit-${name}`, { QUERY_STRING: query });
      await sleep(20);
      assert.deepEqual([text, stderr, read()], ["no", "", "denied "], name);
    }
  });

  it("lets a request go on beside one that exits, with functions that still work as text", async () => {
    const { query, read } = marks();
    const replies = await Promise.all(
      ["1", ""].map((exit) => site.call("exit-or-not", { QUERY_STRING: `${query}&exit=${exit}` })),
    );
    assert.deepEqual([...replies.map(({ text }) => text), read()], ["no", "4", "caught "]);
  });

  it("finds a package that is installed after a request failed", async () => {
    const install = (name, manifest, code) =>
      writeFiles(site.dist, fakePackages({ [name]: { "package.json": manifest, "lib/main.js": code } }));
    writeFiles(site.dist, { "node_modules/other/index.js": "" });
    assert.match((await site.call("late")).stderr, /Cannot find module 'late'/);
    install("late", { main: "lib/main.js" }, "module.exports = 1;");
    assert.match((await site.call("late")).stderr, /Cannot find module 'late-esm'/);
    install("late-esm", { type: "module", exports: { import: "./lib/main.js" } }, "export default 2;");
    assert.deepEqual(await json("late"), [1, 2]);
  });

  it("loads a package again that failed to load", async () => {
    assert.match((await site.call("needy")).stderr, /ENOENT/);
    writeFiles("/", { [`${NEEDED}-${site.mode}`]: "found" });
    assert.equal((await site.call("needy")).text, "found");
  });
});
