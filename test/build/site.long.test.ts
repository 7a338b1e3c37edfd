// What a build puts beside its scripts, and what it leaves alone.
import assert from "node:assert/strict";
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { fakePackages } from "../support/deployed.ts";
import { call } from "../support/http.ts";
import { stub } from "../support/servers.ts";
import { ROOT, succeed, TSCGI, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

const HELLO = 'Utils.sendText("hi");';
const READER = {
  "index.js": 'module.exports = require("fs").readFileSync(__dirname + "/a.txt", "utf8");',
  "a.txt": "data",
};
const USES_READER = 'import text from "reader"; Utils.sendText(text);';

const project = (files, tscgi = {}) => tempFolder({ "package.json": JSON.stringify({ tscgi }), ...files });
const build = (cwd, ...args) => succeed(process.execPath, [TSCGI, "build", ...args], { cwd });
const files = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => statSync(join(folder, path)).isFile())
    .sort();
const visible = (folder) => files(folder).filter((path) => !path.startsWith(".tscgi-copies"));

describe("a build", { concurrency: 2 }, () => {
  it("copies public/ and what is included, keeps them current, and spares what has changed since", async () => {
    const root = project(
      {
        "cgi-bin/a.ts": HELLO,
        "cgi-bin/_views/tool.cgi": "#!/bin/sh",
        "templates/a.ejs": "a",
        "templates/old/b.ejs": "b",
        "templates/.env": "SECRET=1",
        "data/app.db": "seed",
        "data/settings": "SECRET=1",
        "public/site.css": "css",
        "public/.hidden": "",
        "public/.well-known/security.txt": "",
      },
      { include: ["templates", "data/", "./cgi-bin/_views"], envFile: "data/settings" },
    );
    chmodSync(join(root, "cgi-bin/_views/tool.cgi"), 0o755);
    symlinkSync("../package.json", join(root, "public/outside"));
    await build(root);
    const dist = join(root, "dist");
    const always = [
      "cgi-bin/_views/tool.cgi",
      "cgi-bin/a.cgi",
      "data/app.db",
      "public/.well-known/security.txt",
      "public/site.css",
      "templates/a.ejs",
    ];
    assert.deepEqual(visible(dist), [...always, "templates/old/b.ejs"]);
    assert.equal(statSync(join(dist, "cgi-bin/_views/tool.cgi")).mode & 0o777, 0o644);

    writeFiles(root, { "templates/a.ejs": "new", "dist/data/app.db": "filled", "dist/templates/theirs": "" });
    rmSync(join(root, "templates/old"), { recursive: true });
    assert.match((await tscgi(["doctor"], { cwd: root })).stdout, /no current copy of .*templates\/a\.ejs/);
    const { stdout, stderr } = await build(root);
    assert.deepEqual(visible(dist), [...always, "templates/theirs"]);
    assert.deepEqual(
      ["templates/a.ejs", "data/app.db"].map((path) => readFileSync(join(dist, path), "utf8")),
      ["new", "filled"],
    );
    assert.match(stdout, /removed dist\/templates\/old\/b\.ejs/);
    assert.match(stderr, /dist\/data\/app\.db has changed since it was copied/);
  });

  it("removes its own scripts whose source is gone, with their packages, and nothing else", async () => {
    const root = project({
      "cgi-bin/a.ts": HELLO,
      "cgi-bin/b.ts": USES_READER,
      "cgi-bin/sub/c.ts": HELLO,
      ...fakePackages({ reader: READER }),
    });
    const out = join(root, "dist/cgi-bin");
    await build(root, "--warm");
    await build(project({ "cgi-bin/other.ts": HELLO }), "--out", out);
    writeFiles(out, { "perl.cgi": "#!/usr/bin/perl" });
    copyFileSync(join(out, ".tscgi/sub/.htc.cgi"), join(out, "backup.cgi"));
    rmSync(join(root, "cgi-bin/sub"), { recursive: true });
    assert.match(
      (await build(root, "cgi-bin/a.ts")).stdout,
      /^dist\/cgi-bin\/a\.cgi +\d+ kB\nremoved dist\/cgi-bin\/sub\/c\.cgi/,
    );
    assert.equal((await callCgi(join(out, "b.cgi"), { GATEWAY_INTERFACE: "", REQUEST_METHOD: "" })).text, "data");
    assert.deepEqual(readdirSync(out), [".tscgi", "a.cgi", "b.cgi", "backup.cgi", "other.cgi", "perl.cgi"]);
    rmSync(join(root, "cgi-bin/b.ts"));
    await build(root, "--warm");
    assert.deepEqual(readdirSync(join(root, "dist")), ["cgi-bin"]);
    assert.deepEqual(readdirSync(out), [".tscgi", "a.cgi", "backup.cgi", "other.cgi", "perl.cgi"]);
  });

  it("keeps the scripts of a second project that is built with the first, until their source is gone", async () => {
    const root = project({ "cgi-bin/a.ts": HELLO, "other/package.json": "{}", "other/b.ts": HELLO });
    await build(root, "cgi-bin", "other");
    assert.deepEqual(files(join(root, "dist/cgi-bin")), ["a.cgi", "b.cgi"]);
    rmSync(join(root, "other/b.ts"));
    await build(root);
    assert.deepEqual(files(join(root, "dist/cgi-bin")), ["a.cgi"]);
  });

  it("replaces nothing in a folder that it shares, such as /usr/lib", async () => {
    const theirs = { "cgi-bin/perl.cgi": "#!/usr/bin/perl", "node_modules/npm/index.js": "", "ssl/cert": "" };
    const lib = tempFolder(theirs);
    const sources = {
      "cgi-bin/a.ts": USES_READER,
      "public/a.css": "",
      "ssl/key": "",
      ...fakePackages({ reader: READER }),
    };
    const into = (root) => tscgi(["build", "--out", join(lib, "cgi-bin")], { cwd: root });
    assert.match(
      (await into(project(sources, { include: ["ssl"] }))).stderr,
      /ssl is there already, and is not this build's/,
    );
    assert.match((await into(project({ "cgi-bin/perl.ts": HELLO }))).stderr, /perl\.cgi is there already/);
    assert.deepEqual(files(lib), Object.keys(theirs));
    assert.match((await into(project(sources))).stderr, /^public\/ was not copied/);
    assert.deepEqual(readdirSync(lib), ["cgi-bin", "node_modules", "ssl", "tscgi-packages"]);
    assert.equal((await callCgi(join(lib, "cgi-bin/a.cgi"))).text, "data");
  });

  it("puts nothing private in a web root", async () => {
    const home = tempFolder({ "public_html/index.html": "" });
    const sources = { "cgi-bin/a.ts": USES_READER, "templates/a": "", ...fakePackages({ reader: READER }) };
    const into = (root) => tscgi(["build", "--out", join(home, "public_html/cgi-bin")], { cwd: root });
    assert.match(
      (await into(project(sources, { include: ["templates"] }))).stderr,
      /anyone could fetch .*public_html\/templates/,
    );
    assert.match((await into(project(sources, { envFile: ".env" }))).stderr, /Put no envFile in .*public_html/);
    assert.deepEqual(files(join(home, "public_html")), ["cgi-bin/a.cgi", "index.html"]);
    assert.equal((await callCgi(join(home, "public_html/cgi-bin/a.cgi"))).text, "data");
  });

  it("warns of what a script will not find, and names the package that makes one large", async () => {
    const root = project(
      {
        "cgi-bin/a.ts": `import { readFileSync } from "node:fs"; import { join } from "node:path"; import big from "big";
          const read = (name: string) => readFileSync(join(import.meta.dirname, "../views", name));
          console.log(big, read, readFileSync(new URL("../shipped.txt", import.meta.url)), readFileSync("../cwd.txt"));
          await import(FORM.name);`,
        "views/a.ejs": "",
        "shipped.txt": "",
        "cwd.txt": "",
        ...fakePackages({ big: { "index.js": `module.exports = "${"x".repeat(300_000)}";` } }),
      },
      { include: ["shipped.txt"] },
    );
    const { stdout, stderr } = await build(root);
    assert.match(stdout, /a\.cgi +[34]\d\d kB \(big 301 kB\)/);
    assert.deepEqual(stderr.match(/^.*?(?:,|loads)/gm).sort(), [
      "cgi-bin/a.ts uses cwd.txt,",
      "cgi-bin/a.ts uses views,",
      "cgi-bin/a.ts:4: the build can't tell what this import() loads",
    ]);
  });

  it("leads from an import of all of a large package to one that bundles less", async () => {
    const root = project({
      "cgi-bin/named.ts":
        'import "./_a";\nimport { type ZodType, z } from "zod"; Utils.sendText(z.string().parse("a"));',
      "cgi-bin/_a.ts": 'import zod from "zod"; zod.number();',
      "cgi-bin/star.ts":
        'import * as z from "zod"; import { iso } from "zod"; Utils.sendJson([z.string(), iso.date()]);',
    });
    symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
    const { stdout } = await build(root);
    assert.deepEqual(stdout.match(/^ .*/gm), [
      '  cgi-bin/_a.ts:1 bundles all of zod. To leave out what is unused, write: import * as zod from "zod"',
      '  cgi-bin/named.ts:2 bundles all of zod. To leave out what is unused, write: import * as z from "zod"',
    ]);
    const [named, star] = ["named", "star"].map((name) => statSync(join(root, `dist/cgi-bin/${name}.cgi`)).size);
    assert.ok(star < named / 2, `${star} of ${named}`);
  });

  it("imports any file as text, and says so", async () => {
    const root = project({
      "cgi-bin/a.ts": 'import page from "./_a.ejs"; Utils.sendText(page);',
      "cgi-bin/_a.ejs": "<%= a %>",
    });
    assert.match((await tscgi(["build"], { cwd: root })).stderr, /with \{ type: "text" \}/);
    writeFiles(root, { "cgi-bin/a.ts": 'import page from "./_a.ejs" with { type: "text" }; Utils.sendText(page);' });
    await build(root);
    assert.equal((await callCgi(join(root, "dist/cgi-bin/a.cgi"))).text, "<%= a %>");
    assert.doesNotMatch((await tscgi(["doctor"], { cwd: root })).stdout, /stale/);
  });

  for (const [settings, message] of [
    [{ include: ["../secrets"] }, /include must be a list of files and folders inside the project/],
    [{ include: ["views/*.ejs"] }, /cannot include views\/\*\.ejs: there is no such file/],
    [{ include: [".env"], envFile: ".env" }, /never copies the envFile/],
    [{ external: "a, b" }, /external must be a list of packages/],
    [{ envFile: true }, /envFile must be the path of a file/],
  ]) {
    it(`refuses ${JSON.stringify(settings)}`, async () => {
      const root = project({ "cgi-bin/a.ts": HELLO, ".env": "" }, settings);
      assert.match((await tscgi(["build"], { cwd: root })).stderr, message);
      assert.equal(existsSync(join(root, "dist")), false);
    });
  }

  it("copies each .htaccess among the scripts, and removes one only when its source is gone", async () => {
    const guards = { "cgi-bin/.htaccess": "Options +ExecCGI", "cgi-bin/admin/.htaccess": "Require valid-user" };
    const scripts = { "cgi-bin/a.ts": HELLO, "cgi-bin/admin/b.ts": HELLO, "other/c.ts": HELLO };
    const root = project({ ...guards, ...scripts, "cgi-bin/.hidden": "" });
    const copied = () => visible(join(root, "dist")).filter((path) => !path.endsWith(".cgi"));
    for (const args of [[], ["cgi-bin/a.ts"], ["other"], ["other", "--out", "dist/other"]]) {
      await build(root, ...args);
      assert.deepEqual(copied(), Object.keys(guards), args.join(" "));
    }
    for (const [path, text] of Object.entries(guards))
      assert.equal(readFileSync(join(root, "dist", path), "utf8"), text);
    rmSync(join(root, "cgi-bin/admin/.htaccess"));
    assert.match((await build(root)).stdout, /removed dist\/cgi-bin\/admin\/\.htaccess/);
    assert.deepEqual(copied(), ["cgi-bin/.htaccess"]);
  });

  for (const [kind, more] of Object.entries({
    "with a .gitignore": { "lib/.gitignore": "cache/" },
    "with an .npmignore too": { "lib/.gitignore": "cache/", "lib/.npmignore": "*.md" },
    "that lists its files": { "lib/package.json": '{ "main": "dist/index.js", "files": ["dist", "*.txt", "*.db"] }' },
  })) {
    it(`ships nothing private of a workspace package ${kind}`, async () => {
      const secrets = ["app.db", "dist/app.db", "cache/a.json", ".envrc", "settings.txt", "../key"];
      const root = project(
        {
          "cgi-bin/a.ts": USES_READER,
          ".gitignore": "*.db\ndist/",
          "lib/package.json": '{ "main": "dist/index.js" }',
          "lib/dist/index.js": READER["index.js"],
          "lib/dist/a.txt": "data",
          "node_modules/.keep": "",
          ...Object.fromEntries(secrets.map((path) => [join("lib", path), "PRIVATE"])),
          ...more,
        },
        { envFile: "lib/settings.txt" },
      );
      symlinkSync("../lib", join(root, "node_modules/reader"));
      symlinkSync("../key", join(root, "lib/key.txt"));
      assert.match((await build(root)).stdout, /reader is shipped without .*app\.db/);
      const dist = join(root, "dist");
      assert.deepEqual(
        files(dist).filter((path) => readFileSync(join(dist, path), "utf8") === "PRIVATE"),
        [],
      );
      assert.equal((await callCgi(join(dist, "cgi-bin/a.cgi"))).text, "data");
    });
  }

  it("gives a .tsx an address unless something imports it, as serve does, which serves public/ too", async (t) => {
    const helpers = ["card", "typed", "aliased", "deep/index", "through", "pages/one", "twin"];
    const root = project({
      ...Object.fromEntries(
        helpers.map((name) => [`cgi-bin/${name}.tsx`, "export default () => <b />; export type T = 1;"]),
      ),
      "cgi-bin/page.tsx": `import Card from "./card.js"; import type { T } from "./typed"; import "@/aliased"; import "../lib/far";
        export const later = (name) => [import("./deep"), import(\`./pages/\${name}.tsx\`)]; Utils.sendJson(<p>{Card()}</p>);`,
      "cgi-bin/twin.ts": HELLO,
      "lib/far.ts": 'import "../cgi-bin/through";',
      "tsconfig.json": '{ "compilerOptions": { "paths": { "@/*": ["./cgi-bin/*"] } } }',
      "public/a.css": "css",
      ...fakePackages({ preact: { "jsx-runtime.js": "exports.jsx = (tag, { children }) => [tag, children];" } }),
    });
    await build(root);
    assert.deepEqual(files(join(root, "dist/cgi-bin")), ["page.cgi", "twin.cgi"]);
    const server = await stub([], { cwd: root });
    t.after(server.stop);
    assert.deepEqual((await call(server.port, "/cgi-bin/page.cgi")).json(), ["p", ["b", null]]);
    assert.equal((await call(server.port, "/cgi-bin/card.cgi")).status, 404);
    assert.equal((await call(server.port, "/a.css")).text, "css");
  });
});
