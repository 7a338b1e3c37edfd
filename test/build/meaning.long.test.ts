// Bundling must not change what code means. Each case is a module whose default export tells what it finds.
// Plain Node gives the right answer, and development and a deployed copy in each mode must give the same.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy, fakePackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, succeed, TSCGI, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

const ESM = { type: "module", exports: "./index.js" };

/** These can all be bundled. */
const BUNDLED = {
  packages: {
    names: {
      "index.js": `"use strict"; class Upload { static copy() { return new Upload(); } } function html() {}
        const parse = () => {}; module.exports = [Upload, html, parse, function Output() {}].map((it) => it.name);
        //# sourceMappingURL=index.js.map`.replace(/^ +/gm, ""),
      "index.js.map": JSON.stringify({ version: 3, sources: ["gone.ts"], mappings: "AAAA;AACA" }),
    },
    sloppy: {
      "index.js": `for (i = 0; i < 3; i++); function self() { return this; } Object.freeze(exports.frozen = {}).a = 1;
        function alias(a) { arguments[0] = 2; return a; } function html() {}
        exports.facts = [i, self() === globalThis, alias(1), this === exports, html.name, require("./other").back(), require("strict")];
        exports.fail = function () {
          throw new Error("x"); };`,
      "other.js":
        'var first = require("./index"); exports.back = function () { return [typeof first.frozen, arguments.callee.length]; };',
    },
    strict: { "index.js": '"use strict"; module.exports = (function () { return this === undefined; })();' },
    conditions: {
      "package.json": {
        exports: { module: "./wrong.js", browser: "./wrong.js", "node-addons": "./index.js", default: "./wrong.js" },
      },
      "index.js": 'module.exports = "right";',
      "wrong.js": 'module.exports = "wrong";',
    },
    fields: {
      "package.json": { main: "index.js", module: "wrong.js", browser: "wrong.js" },
      "index.js": 'module.exports = "right";',
      "wrong.js": 'export default "wrong";',
    },
    harmless: {
      "index.js": `// __dirname, require(name)
        let missing; try { require("not-installed"); } catch (error) { missing = error.code; }
        const local = (require) => require(1);
        module.exports = [missing, require.main === module, typeof require, "import(x) __dirname", local(String), typeof process.env.NODE_ENV];`,
    },
  },
  cases: {
    "the names of classes and functions": `import packaged from "names"; import anonymous from "../anonymous.mjs";
      class Upload {} class User { static self = User; static seen = this.name; } class Named { static name() { return Named; } }
      const early = html.name; function html() {} const Output = class {}; const parse = async () => {}; let Exchange; Exchange ??= () => {};
      function inner(Html = () => {}) { class Upload {} function parse() {} return [Upload, parse, Html, function html() {}]; }
      class Café { static self = Café; }
      export default [packaged, early, User.seen, typeof Named.name, new function Upload() {}().constructor.name,
        [Upload, User, html, Output, parse, Exchange, anonymous, Café, ...inner()].map((it) => it.name)];`,
    "a function that is sent elsewhere as text": `function sent(n) { function html() {} const parse = (it) => it * 2; return [parse(n), html.name]; }
      export default new Function("return " + sent)()(21);`,
    "sloppy mode in CommonJS": 'import sloppy from "sloppy"; export default sloppy.facts;',
    "a stack trace through sloppy code": `import sloppy from "sloppy"; let place;
      try { sloppy.fail(); } catch (error) { place = /node_modules[\\w/.]+:\\d+/.exec(error.stack)[0]; } export default place;`,
    "sloppy mode in the project's own CommonJS": 'import own from "../own.cjs"; export default own;',
    "strict mode in ES modules": `let threw; try { undeclared = 1; } catch (error) { threw = error.name; }
      export default [threw, (function () { return this === undefined; })(), typeof this];`,
    "conditions and main fields": 'import a from "conditions"; import b from "fields"; export default [a, b];',
    "an optional require, and what only looks like a need": 'import harmless from "harmless"; export default harmless;',
    "import.meta.resolve of a path": `export default [import.meta.resolve("./a.txt") === new URL("a.txt", import.meta.url).href, import.meta.resolve("fs")];`,
  },
};

/** These need Node to load them. */
const SHIPPED = {
  packages: {
    files: {
      "package.json": { dependencies: { shared: "1", versioned: "2" } },
      "index.js": `exports.text = require("fs").readFileSync(__dirname + "/data/a.txt", "utf8");
        exports.shared = require("shared"); exports.version = require("versioned"); exports.undeclared = require("undeclared");`,
      "data/a.txt": "data",
    },
    "files/node_modules/versioned": { "index.js": "module.exports = 2;" },
    versioned: { "index.js": "module.exports = 1;" },
    shared: { "index.js": "module.exports = {};" },
    undeclared: { "index.js": 'module.exports = "found";' },
    old: { "index.js": "with (Math) module.exports = [floor(1.5), 010];" },
    lazy: { "index.js": 'exports.later = () => require("not-installed"); exports.now = 1;' },
    family: { "index.js": "module.exports = require('path').basename(module.filename);" },
    plugins: { "index.js": "module.exports = (name) => require(name);" },
    plugin: { "index.js": 'module.exports = "plugged";' },
    glob: {
      "index.js": 'module.exports = (name) => require("./all/" + name);',
      "all/de.js": 'module.exports = "Tee";',
    },
    modern: {
      "package.json": ESM,
      "index.js": `import { readFile } from "node:fs/promises"; export let count = 0; export const add = () => count++;
        export default await readFile(new URL("a.txt", import.meta.url), "utf8");`,
      "a.txt": "awaited",
    },
    "import-only": {
      "package.json": { type: "module", exports: { import: "./index.js" } },
      "index.js": 'export default "default"; export const named = "named";',
    },
    located: { "package.json": { type: "module", exports: { import: "./main.js" } }, "main.js": "export default 1;" },
    worker: {
      "index.js":
        'module.exports = () => new Promise((done) => new (require("worker_threads").Worker)(require.resolve("./work")).on("message", done));',
      "work.js": 'require("worker_threads").parentPort.postMessage("worked");',
    },
  },
  cases: {
    "a package's files and dependencies, with one copy of each": `import files from "files"; import shared from "shared"; import version from "versioned";
      export default [files.text, files.shared === shared, files.version, version, files.undeclared];`,
    "with, and octal numbers": 'import old from "old"; export default old;',
    "a require of what is not installed": 'import lazy from "lazy"; export default lazy.now;',
    "module's own properties": 'import family from "family"; export default family;',
    "a computed require":
      'import load from "plugins"; import glob from "glob"; export default [load("plugin"), glob("de")];',
    "an ES module with top-level await and a live binding": `import text, { add, count } from "modern"; import * as all from "modern";
      const before = count; add(); export default [text, count - before, all.default, (await import("modern")).default];`,
    "an external package with only an import export":
      'import a, { named } from "import-only"; export default [a, named];',
    "import.meta.resolve and createRequire of a package": `import { createRequire } from "node:module"; import { readFileSync } from "node:fs";
      export default [readFileSync(new URL(import.meta.resolve("located")), "utf8"), createRequire(import.meta.url)("plugin")];`,
    "a package's worker": 'import work from "worker"; export default await work();',
  },
};

for (const [title, { packages, cases }] of Object.entries({ "bundled code": BUNDLED, "shipped code": SHIPPED })) {
  describe(title, () => {
    const titles = Object.keys(cases);
    const all = `${titles.map((_, at) => `import case${at} from "../cases/${at}.mjs";`).join("")}
      const results = [${titles.map((_, at) => `case${at}`)}];`;
    const root = tempFolder({
      "package.json": JSON.stringify({ type: "module", tscgi: { external: packages.modern ? ["import-only"] : [] } }),
      ...fakePackages(packages),
      ...Object.fromEntries(Object.values(cases).map((code, at) => [`cases/${at}.mjs`, code])),
      "anonymous.mjs": "export default function () {}",
      "own.cjs": "total = 1; module.exports = [total, (function () { return typeof this; })(), require('strict')];",
      "cgi-bin/all.ts": `${all} Utils.sendJson(results);`,
      "plain/all.mjs": `${all} console.log(JSON.stringify(results));`,
    });
    const results = {};
    const hosts = [];
    let expected, dist;
    before(async () => {
      expected = JSON.parse((await succeed(process.execPath, ["plain/all.mjs"], { cwd: root })).stdout);
      const { stderr } = await succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], { cwd: root });
      assert.equal(stderr, "");
      dist = await deployedCopy(root);
      hosts.push(await startHost(join(dist, "host")), await startHost(join(root, "dist/host")));
      const replies = {
        development: await runScript(join(root, "cgi-bin/all.ts")),
        cold: await callCgi(join(dist, "cgi-bin/all.cgi")),
        resident: await hosts[0].call("all"),
        "resident, as an ES module": await hosts[1].call("all"),
      };
      for (const [mode, reply] of Object.entries(replies)) {
        assert.equal(reply.stderr, "", mode);
        results[mode] = reply.json();
      }
    });
    after(() => Promise.all(hosts.map((host) => host.stop())));

    for (const [at, name] of titles.entries()) {
      it(`keeps ${name}`, () => {
        for (const [mode, result] of Object.entries(results)) assert.deepEqual(result[at], expected[at], mode);
      });
    }
    it("ships packages only if it must", () =>
      assert.equal(existsSync(join(dist, "tscgi-packages")), packages === SHIPPED.packages));
  });
}

describe("a script", { concurrency: 2 }, () => {
  it("knows that it is the program, and its helper that it is not", async (t) => {
    const { root, cgi } = await buildProject(
      {
        "_helper.ts": "export let ran = false; if (import.meta.main) ran = true;",
        "main.ts": `import { ran } from "./_helper";
          if (import.meta.main) Utils.sendJson([ran, process.argv.slice(1).join() === import.meta.filename]);`,
      },
      ["--fastcgi", "dist/host"],
    );
    const host = await startHost(join(root, "dist/host"));
    t.after(host.stop);
    for (const reply of [
      await runScript(join(root, "cgi-bin/main.ts")),
      await callCgi(cgi("main")),
      await host.call("main"),
    ])
      assert.deepEqual(reply.json(), [false, true]);
  });

  it("can require a helper that imports a shipped ES module", async () => {
    const { cgi } = await buildProject({
      ...fakePackages({ where: { "package.json": ESM, "index.js": "export default typeof import.meta.url;" } }, "../"),
      "_helper.ts": 'export { default as where } from "where";',
      "a.ts": 'Utils.sendText(require("./_helper").where);',
    });
    assert.equal((await callCgi(cgi("a"))).text, "string");
  });

  it("prefers an external package that is installed on the server, of either format", async () => {
    const { root } = await buildProject(
      {
        ...fakePackages({ a: { "index.js": 'exports.from = "build";' } }, "../"),
        "s.ts": 'import { from } from "a"; import b from "b"; import { c } from "c"; Utils.sendJson([from, b, c]);',
      },
      ["--external", "b"],
      { tscgi: { external: ["a", "c"] } },
    );
    const dist = await deployedCopy(root);
    const b = { "package.json": { type: "module", exports: { import: "./b.js" } }, "b.js": "export default 2;" };
    writeFiles(dist, fakePackages({ b, c: { "index.js": 'Object.assign(exports, { ["c"]: 3 });' } }));
    assert.deepEqual((await callCgi(join(dist, "cgi-bin/s.cgi"))).json(), ["build", 2, 3]);
    writeFiles(dist, fakePackages({ a: { "index.js": 'exports.from = "server";' } }));
    assert.deepEqual((await callCgi(join(dist, "cgi-bin/s.cgi"))).json(), ["server", 2, 3]);
  });

  it("gets its packages through pnpm's links and a workspace's", async () => {
    const store = "node_modules/.pnpm";
    const top = tempFolder({
      "site/package.json": "{}",
      "site/cgi-bin/a.ts":
        'import a from "a"; import lib from "lib"; import source from "source"; Utils.sendJson([a, lib, source]);',
      [`${store}/a@1/node_modules/a/index.js`]: 'module.exports = [typeof __dirname.length, require("b")];',
      [`${store}/b@1/node_modules/b/index.js`]: 'module.exports = "b";',
      "lib/index.js": 'module.exports = require("fs").readFileSync(__dirname + "/a.txt", "utf8");',
      "lib/a.txt": "lib",
      "lib/.env": "SECRET=1",
      "source/index.ts": `import { readFileSync } from "node:fs";
        export default readFileSync(new URL("./a.txt", import.meta.url), "utf8") as string;`,
      "source/a.txt": "source",
    });
    mkdirSync(join(top, "site/node_modules"));
    for (const [link, target] of Object.entries({
      [`${store}/a@1/node_modules/b`]: "../../b@1/node_modules/b",
      "site/node_modules/a": `../../${store}/a@1/node_modules/a`,
      "site/node_modules/lib": "../../lib",
      "site/node_modules/source": "../../source",
    }))
      symlinkSync(target, join(top, link));
    const { stderr } = await tscgi(["build"], { cwd: join(top, "site") });
    assert.equal(stderr, "");
    const dist = await deployedCopy(join(top, "site"));
    await succeed("rm", ["-r", top]);
    assert.deepEqual((await callCgi(join(dist, "cgi-bin/a.cgi"))).json(), [["number", "b"], "lib", "source"]);
    assert.equal((await succeed("find", [dist, "-name", ".env"])).stdout, "");
  });

  it("that is plain pays for none of this", async () => {
    const { cgi } = await buildProject({ "a.ts": "function greet() { Utils.sendText('hi'); } greet();" });
    assert.doesNotMatch(
      readFileSync(cgi("a"), "utf8"),
      /"name",\{value|envFile|sloppy|importMeta|NODE_PATH|The package/,
    );
  });
});
