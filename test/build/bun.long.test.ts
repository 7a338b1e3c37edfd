// The setting "runtime": "bun". What a script does on it is in gateway/runtimes.long.test.ts.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { callCgi, GET, parseReply } from "../support/cgi.ts";
import { deployedCopy } from "../support/deployed.ts";
import { BUN, EXTRAS, needsExtras } from "../support/extras.ts";
import { call } from "../support/http.ts";
import { stub } from "../support/servers.ts";
import { IS_ROOT, run, succeed, TSCGI, tempFolder, tscgi, WEB_USER, writeFiles } from "../support/tools.ts";

const FILES = {
  "package.json": JSON.stringify({ type: "module", tscgi: { runtime: "bun" } }),
  "cgi-bin/é/word.ts": `class Café {}
    function fail() {
      throw new Error(/é茶/.source);
    }
    if (FORM.fail) fail();
    Utils.sendJson(["genuine", String.raw\`é\\n\`, "xé".search(/é/), Café.name]);`,
  "cgi-bin/around.ts": `Utils.sendJson({
    isBun: "Bun" in globalThis, secret: process.env.SECRET ?? null, preloaded: "preloaded" in globalThis, args: process.argv.slice(2),
  });`,
  "cgi-bin/missing.ts": `import { createRequire } from "node:module";
    try { createRequire(import.meta.url)(FORM.name); } catch (error) { Utils.sendText(error.code); }`,
};
const WORD = ["genuine", "é\\n", 1, "Café"];
const AROUND = { isBun: true, secret: null, preloaded: false, args: [] };

/** What Bun would read from its working folder. */
const TRAPS = {
  ".env": "SECRET=leaked",
  ".env.local": "SECRET=leaked",
  "bunfig.toml": 'preload = ["./preload.js"]',
  "preload.js": "globalThis.preloaded = true;",
};

function project() {
  const root = tempFolder(FILES);
  fs.mkdirSync(join(root, "node_modules/@oven"), { recursive: true });
  fs.symlinkSync(join(EXTRAS, "@oven/bun-linux-x64"), join(root, "node_modules/@oven/bun-linux-x64"));
  return root;
}

describe("a shipped Bun", needsExtras(), () => {
  let root, dist, word, bundle;
  before(async () => {
    root = project();
    await succeed(process.execPath, [TSCGI, "build"], { cwd: root });
    dist = await deployedCopy(root);
    [word, bundle] = ["é/word.cgi", ".tscgi/é/.htword.cgi"].map((path) => join(dist, "cgi-bin", path));
  });

  /** The script's answer, and whether it came from the bytecode. */
  async function ask() {
    const { json, stderr } = await callCgi(word, { BUN_JSC_verboseDiskCache: "1" });
    return [json(), stderr.includes("Cache hit")];
  }

  it("runs from bytecode, with text that is not ASCII, and names the .ts line", async () => {
    assert.deepEqual(await ask(), [WORD, true]);
    const { stderr } = await callCgi(word, { QUERY_STRING: "fail=1" });
    assert.match(stderr, /é茶; at fail \(cgi-bin\/é\/word\.ts:3:\d+\); at cgi-bin\/é\/word\.ts:5:\d+\n$/);
  });

  it("falls back to the source if the bytecode is damaged anywhere, or missing", async () => {
    const file = `${bundle}.jsc`;
    const whole = fs.readFileSync(file);
    const places = Array.from({ length: 12 }, (_, n) => Math.floor(((whole.length - 1) * n) / 11));
    for (const bytes of [
      ...places.map((at) => Buffer.from(whole).fill(0, at - (at % 4096), Math.min(at + 4096, whole.length))),
      ...places.map((at) => Buffer.from(whole).fill(whole[at] ^ 4, at, at + 1)),
      ...[0, 10, 5000, whole.length - 1].map((length) => whole.subarray(0, length)),
      Buffer.from(whole.toString("latin1").replace("genuine", "altered"), "latin1"),
      fs.readFileSync(join(dist, "cgi-bin/.tscgi/.htaround.cgi.jsc")),
    ]) {
      fs.writeFileSync(file, bytes);
      assert.deepEqual((await ask())[0], WORD);
    }
    fs.rmSync(file);
    assert.deepEqual(await ask(), [WORD, false]);
    fs.writeFileSync(file, whole);
  });

  it("falls back to the source if that has changed, even to the same length", async () => {
    const text = fs.readFileSync(bundle, "utf8");
    fs.writeFileSync(bundle, text.replace("genuine", "revised"));
    assert.deepEqual(await ask(), [["revised", ...WORD.slice(1)], false]);
    fs.writeFileSync(bundle, text);
  });

  it("reads no .env or bunfig.toml by itself, and takes no argument for a flag", async () => {
    const [cwd, around] = [tempFolder(TRAPS), join(dist, "cgi-bin/around.cgi")];
    writeFiles(cwd, { ".bunfig.toml": TRAPS["bunfig.toml"] });
    const args = ["--", "--version", "--preload=./preload.js"];
    const env = { HOME: cwd, XDG_CONFIG_HOME: cwd };
    assert.deepEqual(parseReply((await run(around, args, { cwd, env: { ...GET, ...env } })).bytes).json(), AROUND);
    assert.deepEqual(parseReply((await run(around, args, { cwd, env })).bytes).json(), { ...AROUND, args });
  });

  it("installs no package that is missing", async (t) => {
    const asked = [];
    const registry = createServer((request, response) => {
      asked.push(request.url);
      response.writeHead(404).end();
    });
    await new Promise((resolve) => registry.listen(0, "127.0.0.1", resolve));
    t.after(() => registry.close());
    const env = {
      QUERY_STRING: "name=absent",
      HOME: tempFolder(),
      BUN_CONFIG_REGISTRY: `http://127.0.0.1:${registry.address().port}/`,
    };
    assert.deepEqual([(await callCgi(join(dist, "cgi-bin/missing.cgi"), env)).text, asked], ["MODULE_NOT_FOUND", []]);
  });

  it("runs within a shared host's limits", async () => {
    const { bytes, stderr } = await run("/bin/sh", ["-c", 'ulimit -v 262144; exec "$0"', word], { env: GET });
    assert.deepEqual(parseReply(bytes).json(), WORD, stderr);
  });

  it("runs below folders that its user may not list", { skip: !IS_ROOT && "needs root" }, async () => {
    for (const folder of [join(dist, ".."), dist]) fs.chmodSync(folder, 0o711);
    for (const cwd of [join(dist, "cgi-bin"), dist]) {
      const reply = await callCgi(word, {}, undefined, { ...WEB_USER, cwd });
      assert.deepEqual(reply.json(), WORD, reply.stderr);
    }
  });

  it("is what serve, run and runScript use, in the same way", async (t) => {
    writeFiles(join(root, "cgi-bin"), TRAPS);
    const script = join(root, "cgi-bin/around.ts");
    assert.deepEqual((await runScript(script)).json(), AROUND);
    assert.deepEqual(parseReply((await tscgi(["run", script])).bytes).json(), AROUND);
    const server = await stub([], { cwd: root });
    t.after(server.stop);
    assert.deepEqual((await call(server.port, "/cgi-bin/around.cgi?--version")).json(), AROUND);
    assert.match((await call(server.port, "/cgi-bin/%C3%A9/word.cgi?fail=1")).text, /word\.ts:3/);
  });

  it("passes doctor, which notices a stale build", async () => {
    const doctor = async () => (await tscgi(["doctor", "--user", "root"], { cwd: root })).stdout;
    assert.match(await doctor(), /^No problems in 3 scripts/);
    fs.appendFileSync(join(root, "cgi-bin/around.ts"), "\n");
    assert.match(await doctor(), /stale/);
  });

  it("has no resident mode, and says so", async () => {
    for (const flags of [["--warm"], ["--fastcgi", "dist/host"]])
      assert.match((await tscgi(["build", ...flags], { cwd: root })).stderr, /need Node.*--runtime node/);
  });

  it("comes from npm, once, for another platform", async () => {
    const root = project();
    // Stands in for npm and its package: an executable's header, for arm64.
    const header = Buffer.alloc(64).fill("\x7fELF\x02\x01", 0, 6).fill(183, 18, 19);
    const tools = tempFolder({
      "package/bin/bun": header,
      npm: `#!/bin/sh\necho "$2" >> "$0.log"; tar -czf "$5/b.tgz" -C "\${0%/*}" package; echo '[{"filename":"b.tgz"}]'`,
    });
    fs.chmodSync(join(tools, "npm"), 0o755);
    const options = { cwd: root, env: { PATH: `${tools}:${process.env.PATH}` } };
    for (const _ of [1, 2]) await succeed(process.execPath, [TSCGI, "build", "--platform", "linux-arm64"], options);
    const version = (await succeed(BUN, ["--version"])).stdout;
    assert.equal(fs.readFileSync(join(tools, "npm.log"), "utf8"), `@oven/bun-linux-aarch64@${version}`);
    const [id] = fs.readdirSync(join(root, "dist/tscgi-runtime"));
    assert.deepEqual(fs.readFileSync(join(root, "dist/tscgi-runtime", id, "bun")), header);
    assert.ok(fs.existsSync(join(root, "dist/cgi-bin/.tscgi/.htaround.cgi.jsc")));
    const { stdout } = await tscgi(["doctor", "--user", "root"], { cwd: root });
    assert.match(stdout, /does not start on this linux-x64 machine: it is for linux-arm64/);
  });
});
