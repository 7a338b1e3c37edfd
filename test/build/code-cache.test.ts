// A cold script's code cache: when it is used, when it must not be, and that no result depends on it.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { callCgi } from "../support/cgi.ts";
import { buildProject, IS_ROOT, tempFolder, tscgi, WEB_USER } from "../support/tools.ts";

const { root, cgi } = await buildProject(
  {
    // The cache is topped up at random, which a test decides.
    "word.ts": `Math.random = () => Number(FORM.random ?? 0.5);
      const word = () => "genuine";
      const rarely = () => "seldom ${"x".repeat(5000)}";
      if (FORM.fail) throw new Error("asked for");
      Utils.sendText(FORM.rarely ? rarely() : word());`,
    "off.ts": 'Utils.sendText("off");',
    "text.ts": "Utils.sendJson([String.raw`*\\/ é 茶 */ ~0~ *~1~/ :*/}`]);",
    "respelled.ts": `const RegExp = 1; const word = () => { return/a*/gi };
      Utils.sendJson(["/* a */", \`\${RegExp}*/\\\\*/\`, String(word()), word() === word(), /[*/]\\/x*/.source, { "*/": 1 }]);`,
    "import.ts": `import { Worker } from "node:worker_threads"; import { once } from "node:events";
      const sent = async () => (await import("node:worker_threads")).parentPort.postMessage("sent");
      const [message] = await once(new Worker(\`(\${sent})()\`, { eval: true }), "message");
      Utils.sendJson([message, (await import("node:path")).sep, (await import(FORM.name)).default]);`,
    "node_modules/in-text/index.js": `module.exports = new Function("return import('node:path')");`,
    "in-text.ts": `import load from "in-text"; Utils.sendText((await load()).sep);`,
    "own-text.ts": `Utils.sendText((await new Function("return " + process.env.CODE)()).sep);`,
    "node_modules/engine/index.js": `module.exports = (file) => new Function(require("fs").readFileSync(file, "utf8"))();`,
    "template.ts": `import render from "engine"; Utils.sendText((await render(process.env.TEMPLATE)).sep);`,
    "unseen.ts": `const Maker = (() => {}).constructor; Utils.sendText((await new Maker("return " + process.env.CODE)()).sep);`,
    "unseen-off.ts": 'import "./unseen";',
  },
  [],
  { tscgi: { scripts: { off: { codeCache: false }, "unseen-off": { codeCache: false } } } },
);

/** A lone copy of a script, with a place of its own for caches. */
function lone(name = "word") {
  const [home, script] = [tempFolder(), join(tempFolder(), "a.cgi")];
  fs.copyFileSync(cgi(name), script);
  const folder = join(home, `tscgi-code-${process.geteuid()}`);
  const call = (QUERY_STRING = "", env = {}) => callCgi(script, { XDG_CACHE_HOME: home, QUERY_STRING, ...env });
  const ask = async (...args) => {
    const { text, stderr, code } = await call(...args);
    assert.deepEqual([stderr, code], ["", 0]);
    return text;
  };
  const caches = () => (fs.existsSync(folder) ? fs.readdirSync(folder).map((it) => join(folder, it)) : []);
  return { home, folder, script, call, ask, caches };
}

const replaceIn = (file, from, to) =>
  fs.writeFileSync(file, fs.readFileSync(file, "latin1").replace(from, to), "latin1");

/** One whose cache answers "altered", which shows whether it is used. */
async function withAlteredCache() {
  const site = lone();
  assert.equal(await site.ask(), "genuine");
  const [cache] = site.caches();
  replaceIn(cache, /genuine/g, "altered");
  assert.equal(await site.ask(), "altered");
  return { ...site, cache };
}

describe("the code cache", { concurrency: 2 }, () => {
  it("is private, holds nothing of a request, and is written once", async () => {
    const { ask, caches, folder } = lone();
    await Promise.all([1, 2, 3].map(() => ask("password=hunter2", { KEY: "hunter3" })));
    const [cache, ...others] = caches();
    const { mode, ino } = fs.statSync(cache);
    assert.deepEqual([others, mode & 0o777, fs.statSync(folder).mode & 0o777], [[], 0o600, 0o700]);
    assert.doesNotMatch(fs.readFileSync(cache, "latin1"), /hunter/);
    await ask("random=0");
    assert.deepEqual([caches(), fs.statSync(cache).ino], [[cache], ino]);
  });

  it("learns nothing from a failure, and now and then adds what a later request has compiled", async () => {
    const { ask, call, caches } = lone();
    await call("fail=1");
    assert.deepEqual(caches(), []);
    const knowsRarely = () => fs.readFileSync(caches()[0], "latin1").includes("seldom");
    await ask();
    await ask("rarely=1");
    assert.equal(knowsRarely(), false);
    await ask("rarely=1&random=0");
    assert.equal(knowsRarely(), true);
    assert.match(fs.readFileSync(caches()[0], "latin1"), /genuine/);
  });

  const asRoot = { skip: !IS_ROOT && "needs root" };
  const moveBehindLink = (path) => {
    const target = join(tempFolder(), "moved");
    fs.renameSync(path, target);
    fs.symlinkSync(target, path);
  };
  const damage = (change) => (site) => {
    const bytes = fs.readFileSync(site.cache);
    change(bytes);
    fs.writeFileSync(site.cache, bytes);
  };
  for (const [title, change, options = {}] of [
    ["an early block is zeroed", damage((bytes) => bytes.fill(0, 4096, 8192))],
    ["a late block is zeroed", damage((bytes) => bytes.fill(0, bytes.length - 8192, bytes.length - 4096))],
    ["all is zeroed", damage((bytes) => bytes.fill(0))],
    ["all but its start is zeroed", damage((bytes) => bytes.fill(0, 4096))],
    ["one bit is flipped", damage((bytes) => bytes.writeUInt8(bytes[bytes.length / 2 - 9] ^ 1, bytes.length / 2 - 9))],
    ["it has grown", ({ cache }) => fs.appendFileSync(cache, "ab")],
    ["its group may write it", ({ cache }) => fs.chmodSync(cache, 0o620)],
    ["anyone may write it", ({ cache }) => fs.chmodSync(cache, 0o602)],
    ["it is another user's", ({ cache }) => fs.chownSync(cache, WEB_USER.uid, 0), asRoot],
    ["it is a link", ({ cache }) => moveBehindLink(cache)],
    ["it is cut short", ({ cache }) => fs.truncateSync(cache, fs.statSync(cache).size - 8)],
    ["it is empty", ({ cache }) => fs.truncateSync(cache)],
    ["it is no cache", ({ cache }) => fs.writeFileSync(cache, "altered".repeat(1000))],
  ]) {
    it(`is replaced if ${title}`, options, async () => {
      const site = await withAlteredCache();
      change(site);
      assert.equal(await site.ask(), "genuine");
      assert.equal(fs.lstatSync(site.cache).mode, 0o100600);
      assert.match(fs.readFileSync(site.cache, "latin1"), /genuine/);
    });
  }

  for (const [title, change, options = {}] of [
    ["its group may write its folder", ({ folder }) => fs.chmodSync(folder, 0o770)],
    ["anyone may write its folder", ({ folder }) => fs.chmodSync(folder, 0o1777)],
    ["its folder is another user's", ({ folder }) => fs.chownSync(folder, WEB_USER.uid, 0), asRoot],
    ["its folder is a link", ({ folder }) => moveBehindLink(folder)],
    ["anyone could swap its folder", ({ home }) => fs.chmodSync(home, 0o777)],
    ["another user could swap its folder", ({ home }) => fs.chownSync(home, WEB_USER.uid, 0), asRoot],
  ]) {
    it(`is neither read nor written if ${title}`, options, async () => {
      const site = await withAlteredCache();
      change(site);
      assert.equal(await site.ask(), "genuine");
      assert.deepEqual(site.caches(), [site.cache]);
      assert.match(fs.readFileSync(site.cache, "latin1"), /altered/);
    });
  }

  it("is used in a shared folder such as /tmp, and doctor notices a folder there that is not private", async () => {
    const { home, ask } = await withAlteredCache();
    fs.chmodSync(home, 0o1777);
    assert.equal(await ask(), "altered");
    fs.mkdirSync(join(home, "tscgi-code-0"), { recursive: true });
    fs.chmodSync(join(home, "tscgi-code-0"), 0o755);
    const { stdout } = await tscgi(["doctor", "--user", "root"], { cwd: root, env: { XDG_CACHE_HOME: home } });
    assert.match(stdout, /tscgi-code-0 is not a private folder of root/);
  });

  it("goes with a script that is edited, even to the same length, and with one that is removed", async () => {
    const { script, ask, caches, cache, home } = await withAlteredCache();
    const { atime, mtime } = fs.statSync(script);
    replaceIn(script, "genuine", "revised");
    fs.utimesSync(script, atime, mtime);
    assert.equal(await ask(), "revised");
    assert.deepEqual([caches().length, fs.existsSync(cache)], [1, false]);
    const useAnother = () => lone().ask("", { XDG_CACHE_HOME: home });
    await useAnother();
    assert.equal(caches().length, 2);
    fs.rmSync(script);
    await useAnother();
    assert.equal(caches().length, 2);
  });

  it("is done without where nothing can be written", async () => {
    const { script, home } = lone();
    fs.chmodSync(home, 0o555);
    fs.chmodSync(dirname(script), 0o555);
    for (const XDG_CACHE_HOME of [home, join(home, "missing"), "/dev/null"]) {
      const { text, stderr, code } = await callCgi(script, { XDG_CACHE_HOME }, undefined, WEB_USER);
      assert.deepEqual([text, stderr, code], ["genuine", "", 0]);
    }
    fs.chmodSync(dirname(script), 0o755);
    assert.deepEqual([fs.readdirSync(home), fs.readdirSync(dirname(script))], [[], ["a.cgi"]]);
  });

  it("is not kept with the setting off, nor in development", async () => {
    const { ask, home } = lone("off");
    assert.equal(await ask(), "off");
    await runScript(join(root, "cgi-bin/word.ts"), { env: { XDG_CACHE_HOME: home } });
    assert.deepEqual(fs.readdirSync(home), []);
  });

  it("leaves stack traces naming the .ts line", async () => {
    const { call } = await withAlteredCache();
    assert.match((await call("fail=1")).stderr, /500: asked for; at cgi-bin\/word\.ts:4:28\n$/);
  });

  for (const [name, expected, query] of [
    ["text", ["*\\/ é 茶 */ ~0~ *~1~/ :*/}"]],
    ["respelled", ["/* a */", "1*/\\*/", "/a*/gi", false, "[*/]\\/x*", { "*/": 1 }]],
    ["import", ["sent", "/", 7], "name=data:text/javascript,export default 7"],
  ]) {
    it(`keeps the meaning of ${name}.ts`, async () => {
      const { ask, caches } = lone(name);
      assert.deepEqual(JSON.parse(await ask(query)), expected);
      assert.equal(caches().length, 1);
      assert.deepEqual(JSON.parse(await ask(query)), expected);
    });
  }

  it("needs no escapes for strings and regular expressions", () =>
    assert.doesNotMatch(fs.readFileSync(cgi("respelled"), "utf8"), /\*~0~\//));

  it("gives way to an import() in compiled text, or where the build can't see that, names the fix", async () => {
    const CODE = 'import("node:path")';
    const env = { CODE, TEMPLATE: join(tempFolder({ page: `return ${CODE}` }), "page") };
    for (const name of ["in-text", "own-text", "template"]) {
      const { ask, caches } = lone(name);
      assert.deepEqual([await ask("", env), caches()], ["/", []], name);
    }
    for (const reply of [await lone("unseen").call("", env), await runScript(join(root, "cgi-bin/unseen.ts"), { env })])
      assert.match(reply.stderr, /Set "codeCache" to false for this script/);
    assert.equal(await lone("unseen-off").ask("", env), "/");
  });
});
