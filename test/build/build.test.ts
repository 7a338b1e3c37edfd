import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi, parseReply, post, URLENCODED } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, run, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

const HELLO = 'Utils.sendText("Hello, " + FORM.name);';
const output = async (file, ...args) => parseReply((await run(file, args)).bytes).text;

describe("tscgi build", { concurrency: 2 }, () => {
  it("makes one executable for each script, sub-folders too", async () => {
    const { out, cgi } = await buildProject({
      "a.ts": HELLO,
      "sub/b c.ts": HELLO,
      "_h.ts": "",
      "_lib/x.ts": "",
      "t.d.ts": "",
      "a.test.ts": "",
    });
    assert.deepEqual(readdirSync(out, { recursive: true }).sort(), ["a.cgi", "sub", "sub/b c.cgi"]);
    assert.equal(statSync(cgi("a")).mode & 0o777, 0o755);
    assert.equal(readFileSync(cgi("a"), "utf8").split("\n")[0], `#!${process.execPath} --v8-pool-size=1`);
    assert.equal(await output(cgi("sub/b c"), "name=Ada"), "Hello, Ada");
  });

  it("runs in a project of ES modules, even in its root, and with sideEffects false", async () => {
    for (const out of ["dist/cgi-bin", "."]) {
      const { root } = await buildProject({ "a.ts": HELLO }, ["--out", out], { type: "module", sideEffects: false });
      assert.equal(await output(join(root, out, "a.cgi"), "name=Ada"), "Hello, Ada");
      assert.equal(JSON.parse(readFileSync(join(root, "package.json"))).type, "module");
    }
  });

  it("replaces a file whole, and nothing when a script does not compile", async () => {
    const { root, cgi } = await buildProject({ "a.ts": HELLO });
    const { ino } = statSync(cgi("a"));
    writeFiles(root, { "cgi-bin/b.ts": "\nconst = 1;" });
    const failed = await tscgi(["build"], { cwd: root });
    assert.deepEqual([failed.code, statSync(cgi("a")).ino], [1, ino]);
    assert.match(failed.stderr, /cgi-bin\/b\.ts:2:6.*const = 1/s);
    await tscgi(["build", "cgi-bin/a.ts"], { cwd: root });
    assert.notEqual(statSync(cgi("a")).ino, ino);
  });

  it("applies settings for all and for one, under the server's", async () => {
    const settings = { maxFields: 1, scripts: { "sub/b": { maxFields: 2 } } };
    const { cgi } = await buildProject({ "a.ts": HELLO, "sub/b.ts": HELLO }, [], { tscgi: settings });
    const status = async (name, env) => (await callCgi(cgi(name), post(URLENCODED, "a&b", env), "a&b")).status;
    assert.deepEqual(
      [await status("a"), await status("sub/b"), await status("a", { TSCGI_MAX_FIELDS: "2" })],
      [413, 200, 200],
    );
  });

  for (const [settings, message] of [
    [{ max_post_size: 1 }, /tscgi\.max_post_size is no setting\. Did you mean maxPostSize\?/],
    [{ maxFiles: -1 }, /maxFiles must be a whole number, not -1/],
    [{ uploadDir: "uploads" }, /uploadDir must be the absolute path/],
    [{ charset: "klingon" }, /charset must be/],
    [{ baseUrl: "example.org" }, /baseUrl must be/],
    [{ scripts: { hello: { separators: "," } } }, /scripts\.hello\.separators must be/],
    [{ scripts: { helo: {} } }, /helo names no script\. Did you mean hello\?/],
    [[], /must be an object/],
  ]) {
    it(`refuses the settings ${JSON.stringify(settings)}`, async () => {
      const cwd = tempFolder({
        "package.json": `\ufeff${JSON.stringify({ tscgi: settings })}`,
        "cgi-bin/hello.ts": HELLO,
      });
      const { code, stderr } = await tscgi(["build"], { cwd });
      assert.equal(code, 1);
      assert.match(stderr, message);
    });
  }

  it("bundles only the libraries that a script uses", async () => {
    const { cgi } = await buildProject({
      "plain.ts": 'import { html } from "tscgi"; Utils.sendHtml(html`x`);',
      "link.ts": 'import { hyperlink } from "tscgi/www"; Utils.sendHtml(hyperlink("x"));',
      "www.ts": 'import { extract_meta } from "tscgi/www"; Utils.sendHtml(extract_meta("a", "b"));',
      "rest.ts": 'import { content_prefs } from "tscgi/rest"; Utils.sendJson(content_prefs(Utils));',
      "handler.ts": "export default () => 204;",
    });
    const marks = (name) =>
      ["htmlparser2", "negotiator", "passThroughOnException"].filter((mark) =>
        readFileSync(cgi(name), "utf8").includes(mark),
      );
    assert.deepEqual(["plain", "link", "www", "rest", "handler"].map(marks), [
      [],
      [],
      ["htmlparser2"],
      ["negotiator"],
      ["passThroughOnException"],
    ]);
  });

  it("handles packages and imports of every kind, cold and resident", async (t) => {
    const { root, cgi } = await buildProject(
      {
        "../node_modules/esm/package.json": '{ "type": "module", "exports": "./index.js" }',
        "../node_modules/esm/index.js":
          'import { sep } from "path"; export default await Promise.resolve("esm" + sep);',
        "../node_modules/cjs/package.json": "{}",
        "../node_modules/cjs/index.js":
          'exports.name = "cjs" + require("node:path").sep;\nexports.fail = () => { throw new Error("x"); };',
        "../node_modules/outside/package.json": "{}",
        "../node_modules/outside/index.js": "module.exports = require('node:path').basename(__dirname);",
        "../tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./cgi-bin/_*"] } } }',
        "_data.json": '{ "a": 1 }',
        "_note.txt": 'import x from "y";\nexport { z };\n',
        "_own.ts": "export default await Promise.resolve(2);",
        "all.ts": `import esm from "esm"; import { name, fail } from "cjs"; import outside from "outside";
          import data from "./_data.json" with { type: "json" }; import note from "./_note.txt"; import own from "@/own";
          import path, * as pathNamespace from "node:path"; import { createRequire } from "node:module";
          const require = createRequire(import.meta.url); const __dirname = path.dirname(import.meta.filename);
          let stack; try { fail(); } catch (error) { stack = error.stack.match(/[\\w/.-]+:\\d+/g).slice(0, 2); }
          const lazy = await import("cjs");
          Utils.sendJson([esm, name, outside, data.a, note, own, pathNamespace.default.sep, require("os").EOL, __dirname, import.meta.url, stack, lazy.name]);`,
      },
      ["--fastcgi", "dist/host", "--external", "outside"],
      { type: "module" },
    );
    const stack = ["node_modules/cjs/index.js:2", "cgi-bin/all.ts:5"];
    const expected = [
      "esm/",
      "cjs/",
      "outside",
      1,
      'import x from "y";\nexport { z };\n',
      2,
      "/",
      "\n",
      join(root, "dist/cgi-bin"),
      `file://${cgi("all")}`,
      stack,
      "cjs/",
    ];
    const host = await startHost(join(root, "dist/host"));
    t.after(host.stop);
    for (const reply of [await callCgi(cgi("all")), await host.call("all")]) {
      assert.equal(reply.stderr, "");
      assert.deepEqual(reply.json(), expected);
    }
  });

  it("says to install a package that is missing", async () => {
    const cwd = tempFolder({ "package.json": "{}", "cgi-bin/a.ts": 'import "gone";' });
    assert.match((await tscgi(["build"], { cwd })).stderr, /Could not resolve "gone".*npm install/s);
  });

  it("answers 500 when an external package is missing", async () => {
    const { cgi } = await buildProject({ "a.ts": `import "gone"; ${HELLO}` }, ["--external", "gone"]);
    const { status, stderr } = await callCgi(cgi("a"));
    assert.equal(status, 500);
    assert.match(stderr, /Cannot find module 'gone'/);
  });
});
