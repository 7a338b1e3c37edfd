// The build decides by syntax trees and the module graph. Names, comments and strings change nothing.
import assert from "node:assert/strict";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { runScript } from "tscgi/testing";
import { planScript } from "../../src/build/plan/plan.ts";
import { findScripts } from "../../src/build/scripts.ts";
import { callCgi } from "../support/cgi.ts";
import { fakePackages } from "../support/deployed.ts";
import { NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { inEveryMode } from "../support/modes.ts";
import { buildProject, tempFolder, tscgi } from "../support/tools.ts";

const DECORATED = `const seen: string[] = [];
  function note(...args: unknown[]): any { seen.push(typeof args[1]); }
  class Base { set value(it: number) { seen.push("set"); } }
  class Thing extends Base { @note method(@note given: string) {} value = 1; }
  new Thing(); Utils.sendJson(seen);`;

/** Each script's source, and its reply. */
const SCRIPTS = {
  main: [
    `const text = "if (require.main === module)"; const own = (require, module) => require.main === module;
    Utils.sendJson([text, require.main === module, module !== require.main, import.meta.main && 1, own({}, 1)]);`,
    ["if (require.main === module)", true, false, 1, false],
  ],
  decorated: [DECORATED, ["string", "string", "set"]],
  "injected/app": [
    `import "./_reflect"; import { Store, Kind, type Plain, Shape } from "./_parts";
    const inject = (): any => () => {};
    @inject() class Service { constructor(store: Store, kind: Kind, plain: Plain, shape: Shape) {} @inject() run(done: () => void) {} }
    let place; try { throw new Error(); } catch (error) { place = /app\\.ts:\\d+/.exec(error.stack)[0]; }
    Utils.sendJson([Service.name, Service["design:paramtypes"].map((it) => it.name), place]);`,
    ["Service", ["Store", "String", "Object", "Object"], "app.ts:4"],
  ],
  views: ['import express from "express"; Utils.sendJson(express.render("list.tpl"));', "rendered"],
  requires: ['import app from "../app/index.cjs"; Utils.sendJson(app);', ["one", "one", "one", "one.cjs"]],
  imports: ['import { load } from "../app/load.ts"; Utils.sendJson(await load("./plugins/one.cjs"));', "one"],
  migrates: [
    `import migrate from "migrator"; import shared from "@db/shared";
    const { up } = await migrate(import.meta.dirname + "/../migrations/1.mjs"); Utils.sendJson(up() === shared);`,
    true,
  ],
  named: [
    `const config = { builtWith: "heavy", driver: "chosen" }; console.error({ builtWith: "heavy" }, "unused");
    const open = (name) => import(name); Utils.sendJson((await open(config.driver)).default);`,
    "chosen",
  ],
};

const root = tempFolder({
  "package.json": JSON.stringify({
    dependencies: { migrator: "1", "@db/shared": "1", chosen: "1", unused: "1", express: "1", tpl: "1" },
    devDependencies: { heavy: "1" },
    tscgi: { include: ["app/plugins", "migrations"] },
  }),
  "tsconfig.json": '{ "compilerOptions": { "experimentalDecorators": true, "useDefineForClassFields": false } }',
  ...fakePackages({
    migrator: { "index.js": "module.exports = (file) => import(file);" },
    "@db/shared": { "index.js": "module.exports = {};" },
    chosen: { "index.js": 'module.exports = "chosen";' },
    express: { "index.js": 'exports.render = (view) => require(view.split(".")[1]);' },
    tpl: { "index.js": 'module.exports = "rendered";' },
    heavy: { "index.js": "" },
    unused: { "index.js": "" },
  }),
  ...Object.fromEntries(Object.entries(SCRIPTS).map(([name, [code]]) => [`cgi-bin/${name}.ts`, code])),
  "cgi-bin/injected/tsconfig.json":
    '{ "extends": "../../tsconfig.json", "compilerOptions": { "emitDecoratorMetadata": true } }',
  "cgi-bin/injected/_reflect.ts": "Reflect.metadata ??= (key, value) => (target) => { target[key] = value; };",
  "cgi-bin/injected/_parts.ts":
    'export class Store {} export enum Kind { A = "a" } export type Plain = { a: 1 }; export interface Shape { b: 1 }',
  "app/index.cjs": `const name = ["./plugins", "one.cjs"].join("/"); const load = require; let ending = "one.cjs";
    module.exports = [require(name), load(name), require("./plugins/" + ending), require.resolve(name).split("/").pop()];`,
  "app/load.ts": "export const load = async (name: string) => (await import(name)).default;",
  "app/plugins/list.tpl": "",
  "app/plugins/one.cjs": 'module.exports = "one";',
  "migrations/1.mjs": 'import shared from "@db/shared"; export const up = () => shared;',
});

it("runs each script as it is written, in development", async () => {
  for (const [name, [, expected]] of Object.entries(SCRIPTS)) {
    const reply = await runScript(join(root, `cgi-bin/${name}.ts`));
    assert.deepEqual(reply.status === 200 ? reply.json() : reply.stderr, expected, name);
  }
});

await inEveryMode(root, (site) => {
  it("runs each script as it is written", async () => {
    for (const [name, [, expected]] of Object.entries(SCRIPTS)) {
      const reply = await site.call(name);
      assert.deepEqual(reply.status === 200 ? reply.json() : reply.stderr, expected, name);
    }
  });
});

it("ships no package that is only mentioned, and explains the others without writing", async () => {
  const [id] = readdirSync(join(root, "dist/tscgi-packages"));
  assert.deepEqual(readdirSync(join(root, "dist/tscgi-packages", id, "node_modules")), [
    "@db",
    "chosen",
    "express",
    "migrator",
    "tpl",
  ]);
  rmSync(join(root, "dist"), { recursive: true });
  const { stdout } = await tscgi(["build", "cgi-bin/migrates.ts", "--explain"], { cwd: root });
  assert.match(stdout, /^cgi-bin\/migrates\.ts: a plain script/);
  assert.match(stdout, /@db\/shared is imported by migrations\/1\.mjs\n +migrator computes what it loads/);
  assert.match(stdout, /"include"/);
  assert.equal(existsSync(join(root, "dist")), false);
});

it("keeps the code cache for decorator metadata that names Function", async () => {
  assert.match(
    (await tscgi(["build", "cgi-bin/injected/app.ts", "--explain"], { cwd: root })).stdout,
    /Code cache: on/,
  );
});

it("reads no more of a large package than it takes to ship it, and all of one that is bundled", async () => {
  const filler = { "large.js": `module.exports = "${"x".repeat(3e6)}";` };
  const project = tempFolder({
    "package.json": "{}",
    "cgi-bin/a.ts": 'import shipped from "shipped"; import pure from "pure"; Utils.sendJson([shipped, pure]);',
    ...fakePackages({
      shipped: { ...filler, "index.js": 'module.exports = [require("./large.js"), require("part"), __dirname];' },
      part: { "index.js": "module.exports = 1;" },
      pure: { ...filler, "index.js": 'module.exports = require("./large.js"); // __dirname' },
    }),
  });
  const { facts, needed, mayServe } = await planScript(findScripts([join(project, "cgi-bin")])[0], []);
  const read = [...facts.keys()].flatMap((file) => file.split("/node_modules/").slice(1));
  assert.deepEqual(read.sort(), ["pure/index.js", "pure/large.js", "shipped/index.js"]);
  assert.deepEqual([needed.map(({ name }) => name), mayServe], [["shipped", "part"], true]);
});

it("warns of included code that will not load as it did in the project", async () => {
  const cwd = tempFolder({
    "package.json": JSON.stringify({ type: "module", tscgi: { include: ["plugins", "db.js", "cgi-bin/_more"] } }),
    "cgi-bin/a.ts": 'import { rows } from "../db.js"; await import(FORM.name); Utils.sendJson(rows);',
    "cgi-bin/_more/b.js": "export {};",
    "plugins/a.js": 'import "tscgi"; import "../db.js"; import "../other.js";',
    "db.js": "export const rows = [];",
    "other.js": "",
  });
  const { stderr } = await tscgi(["build"], { cwd });
  for (const problem of [
    /imports tscgi/,
    /db\.js, which is bundled too/,
    /other\.js, which is not in/,
    /b\.js .*\.mjs/,
  ])
    assert.match(stderr, problem);
});

it("still builds, with a warning, where TypeScript gives no metadata", async () => {
  const cwd = tempFolder({
    "package.json": "{}",
    "tsconfig.json": '{ "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true } }',
    "cgi-bin/a.ts": DECORATED,
    ...fakePackages({ typescript: { "bin/tsc": 'console.log("out of order");' } }),
  });
  assert.match((await tscgi(["build"], { cwd })).stderr, /has no metadata, since tsc wrote nothing:\s+out of order/);
  assert.equal((await callCgi(join(cwd, "dist/cgi-bin/a.cgi"))).status, 200);
});

it("obeys tsconfig.json in a project that claims to have no side effects", async () => {
  const tsconfig = { compilerOptions: { experimentalDecorators: true, target: "es2020" } };
  const files = { "a.ts": DECORATED, "../tsconfig.json": JSON.stringify(tsconfig) };
  const { cgi } = await buildProject(files, [], { sideEffects: false });
  assert.deepEqual((await callCgi(cgi("a"))).json(), SCRIPTS.decorated[1]);
});

it("builds a .tsx that only a comment or a string names, and none that a broken file imports", async () => {
  const cwd = tempFolder({
    "package.json": "{}",
    "cgi-bin/a.ts": `// Copied from "./about".\nUtils.sendText('import "./contact"');`,
    "cgi-bin/_broken.ts": 'import Card from "./card"; const = <',
    ...Object.fromEntries(["about", "contact", "card"].map((name) => [`cgi-bin/${name}.tsx`, "Utils.sendText('');"])),
  });
  await tscgi(["build"], { cwd });
  assert.deepEqual(readdirSync(join(cwd, "dist/cgi-bin")), ["a.cgi", "about.cgi", "contact.cgi"]);
});

it("shows an error where it was written, in a script that the build edits", async () => {
  const script = 'type A = 1;\ntype B = 2;\nimport a from "./absent";\nif (import.meta.main) a();';
  const { stderr } = await tscgi(["build"], { cwd: tempFolder({ "package.json": "{}", "cgi-bin/a.ts": script }) });
  assert.match(stderr, /cgi-bin\/a\.ts:3:/);
});

it("leaves it to the server's runtime which modules are built in", needsExtras(), async () => {
  const script = `import "node:sqlite"; import { DatabaseSync } from "node:sqlite";
    Utils.sendJson(new DatabaseSync(":memory:").prepare("select 1 as a").get());`;
  const { cgi } = await buildProject({ "a.ts": script }, ["--interpreter", NEWEST_NODE]);
  assert.deepEqual((await callCgi(cgi("a"))).json(), { a: 1 });
});
