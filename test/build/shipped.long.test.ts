// Packages that are not bundled: who can reach their files, and what is said when one does not load.
import assert from "node:assert/strict";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy, fakePackages } from "../support/deployed.ts";
import { call } from "../support/http.ts";
import { codeBlocks } from "../support/manual.ts";
import { inEveryMode } from "../support/modes.ts";
import { APACHE, apache, scratch, stub } from "../support/servers.ts";
import { needs, tempFolder, tscgi, until, writeFiles } from "../support/tools.ts";

const READER = { "index.js": 'module.exports = require("fs").readFileSync(__dirname + "/a.txt", "utf8");' };

it("lets nobody fetch or run what is shipped, under the README's ScriptAlias", needs(APACHE), async (t) => {
  const [ran, caches] = [join(scratch(), "ran"), scratch()];
  const program = `#!/bin/sh\n: >${ran}\nprintf 'Content-Type: text/plain\\n\\nPRIVATE'\n`;
  const root = tempFolder({
    "package.json": JSON.stringify({ tscgi: { include: ["templates", "cgi-bin/_views"], envFile: ".env" } }),
    ...fakePackages({ reader: { ...READER, "a.txt": "PRIVATE", "tool.cgi": program } }),
    "templates/a.ejs": "PRIVATE",
    "public/a.css": "public",
    "cgi-bin/_views/tool.cgi": program,
    "cgi-bin/a.ts": 'import text from "reader"; Utils.sendJson([text.length, process.env.SECRET.length]);',
  });
  for (const path of ["node_modules/reader/tool.cgi", "cgi-bin/_views/tool.cgi"]) chmodSync(join(root, path), 0o755);
  await tscgi(["build"], { cwd: root });
  const dist = await deployedCopy(root);
  writeFiles(dist, { ".env": "SECRET=PRIVATE" });
  const server = await apache(`${codeBlocks("README.md", "apache")[0].replaceAll("/srv/site/dist", dist)}
    DocumentRoot ${dist}/public
    <Directory ${dist}/public>\nRequire all granted\n</Directory>
    SetEnv XDG_CACHE_HOME ${caches}`);
  t.after(server.stop);
  assert.deepEqual((await call(server.port, "/cgi-bin/a.cgi")).json(), [7, 7]);
  // The server's user can't write beside the script, and still gets a code cache, which is written after the reply.
  await until(() => readdirSync(caches, { recursive: true }).some((path) => /a\.cgi@/.test(path)));
  assert.equal((await call(server.port, "/a.css")).text, "public");

  const files = readdirSync(dist, { recursive: true }).filter(
    (path) => statSync(join(dist, path)).isFile() && !["cgi-bin/a.cgi", "public/a.css"].includes(path),
  );
  assert.equal(files.filter((path) => /tool\.cgi$|a\.(?:txt|ejs)$|\.env$/.test(path)).length, 5);
  for (const path of files) {
    for (const start of ["/", "/../", "/cgi-bin/", "/cgi-bin/../", "/cgi-bin/%2e%2e/", "/cgi-bin/..%2f"]) {
      const { status, text } = await call(server.port, start + path);
      assert.ok(status >= 400 && !text.includes("PRIVATE"), `${start}${path}: ${status}`);
    }
  }
  assert.equal(existsSync(ran), false);
});

const FAILURES = {
  addon: [
    'import "addon";',
    /The package addon has no native addon that loads here\. Install it and build with this system and Node/,
  ],
  plugin: [
    'import load from "loader"; load("ab" + "sent");',
    /The package loader loads absent, which the build did not ship\. Install it, add .{1,6}absent.{1,6} to the setting/,
  ],
  file: [
    'import read from "hidden"; read(import.meta.dirname);',
    /The package hidden did not find a file\. If that is yours, list it in the setting .{1,6}include/,
  ],
};

const root = tempFolder({
  "package.json": "{}",
  ...fakePackages({
    addon: { "index.js": 'module.exports = require("./a.node");', "a.node": "for another system ".repeat(9) },
    loader: { "index.js": "module.exports = (name) => require(name);" },
    hidden: {
      "index.js": `module.exports = (folder, name) => {
        if (name) throw new RangeError("no such name");
        return require("fs").readFileSync(folder + "/view.txt"); };`,
    },
  }),
  ...Object.fromEntries(Object.entries(FAILURES).map(([name, [code]]) => [`cgi-bin/${name}.ts`, code])),
  "cgi-bin/misuse.ts": 'import read from "hidden"; read("", "x");',
});

await inEveryMode(root, (site) => {
  it("names the package and the fix in the log, and not on the page", async () => {
    for (const [name, [, advice]] of Object.entries(FAILURES)) {
      const { status, text, stderr } = await site.call(name);
      assert.equal(status, 500);
      assert.match(stderr, advice);
      assert.equal(stderr.trimEnd().split("\n").length, 1);
      assert.doesNotMatch(text, /package/);
    }
  });

  it("gives no advice for a package's own error", async () => {
    assert.match((await site.call("misuse")).stderr, /RangeError: no such name; at /);
  });
});

it("names the package and the fix on the development page", async (t) => {
  const server = await stub([], { cwd: root });
  t.after(server.stop);
  for (const [name, [, advice]] of Object.entries(FAILURES)) {
    const { text } = await call(server.port, `/cgi-bin/${name}.cgi`);
    assert.match(text, new RegExp(`<p>${advice.source}`));
    assert.doesNotMatch(text, /<h2>[^<]*node_modules/);
  }
});

it("has doctor find an addon for another system, and a copy that lacks its packages", async () => {
  const dist = await deployedCopy(root);
  const doctor = async () => (await tscgi(["doctor", "cgi-bin"], { cwd: dist })).stdout;
  assert.match(await doctor(), /The native addon of addon was built for another platform or Node/);
  rmSync(join(dist, "tscgi-packages"), { recursive: true });
  assert.match(await doctor(), /The shipped package .* is missing/);
  const { stderr } = await callCgi(join(dist, "cgi-bin/plugin.cgi"), { GATEWAY_INTERFACE: "", REQUEST_METHOD: "" });
  assert.match(stderr, /The package loader was shipped as .*, which is missing\. Copy all of dist\//);
});
