// What a host adds to a script's own code changes neither what that code does nor its text.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { runInThisContext } from "node:vm";
import { callCgi } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, ROOT } from "../support/tools.ts";

/** Each is a function that takes `log`, with what it must have logged. */
const SYNTAX = [
  ["(log) => { if (log(1), 0) log(2); else if (log(3), 1) log(4); else log(5); }", [1, 3, 4]],
  ["(log) => { a: for (const i of [1, 2]) for (const j of [3, 4]) { log(i + j); continue a; } }", [4, 5]],
  ["(log) => { let i = 0; do log(i); while (++i < 2); switch (i) { case 2: log(7); default: log(8); } }", [0, 1, 7, 8]],
  ["(log) => { log(typeof f); var f; function f() { log(); } }", ["function"]],
  ["(log) => { log(f()); function f() { return g(); } function g() { return 1; } }", [1]],
  ["(log) => { (function (a, b = () => log(a)) { var a = 2; b(); log(arguments.length); })(1); }", [1, 1]],
  ["(log) => [1].map((a) => (b) => ({ sum: Math.max(a, b) }))[0](2).sum === 2 && log(2)", [2]],
  [
    "(log) => { const error = 1; try { (() => { throw error; })(); } catch (it) { log(it); } finally { log(2); } }",
    [1, 2],
  ],
  ["async (log) => { const wait = (async () => { log(1); await 0; log(3); })(); log(2); await wait; }", [1, 2, 3]],
  [
    "async (log) => { log(8 / await 2); log((await Math).abs?.(-1)); log(`${await 3}`); log((await 2) ** 2); }",
    [4, 1, "3", 4],
  ],
  [
    "async (log) => { for await (const it of (async function* () { yield log(1); yield* [2]; })()) it === 2 && log(2); }",
    [1, 2],
  ],
  [
    `(log) => { class A { constructor() { log(new.target === B); } get x() { return Math.abs(1); } }
      class B extends A { static { log(0); } #y = () => log(super.x); constructor() { super(); this.#y(); } } new B(); }`,
    [0, true, 1],
  ],
  ["(log) => { log(globalThis.setTimeout.name); log(process?.on('custom', log) === process); }", ["setTimeout", true]],
  ["async (log) => { log(globalThis.a ??= await 1); log(globalThis.b ||= (0, { c: 2 }).c); }", [1, 2]],
  ["(log) => { const setTimeout = (it) => log(it), process = { on: log }; setTimeout(1); process.on(2); }", [1, 2]],
];

async function runAll(functions) {
  const logs = functions.map(() => []);
  for (const [at, run] of functions.entries()) await run((it) => void logs[at].push(it));
  return logs;
}

const RUN = `const logs = await (${runAll})(all);
  const tree = parse(String(all), { ecmaVersion: "latest" });
  Utils.sendJson({ logs, texts: all.map(String), count: tree.body[0].expression.expressions.length });`;

const TOP = `#!/usr/bin/env node\nimport { parse } from "./_acorn.mjs"; const all = [${SYNTAX.map(([code]) => code)}];`;

it("keeps the meaning and the text of every kind of statement, and of a whole parser", async (t) => {
  const { root, cgi } = await buildProject(
    {
      "_acorn.mjs": readFileSync(join(ROOT, "node_modules/acorn/dist/acorn.mjs"), "utf8"),
      "plain.ts": TOP + RUN,
      "export.ts": `${TOP} export default async () => { ${RUN} };`,
    },
    ["--fastcgi", "dist/host"],
  );
  const host = await startHost(join(root, "dist/host"), ["--workers", "1"]);
  t.after(host.stop);
  const expected = SYNTAX.map(([, logged]) => logged);
  assert.deepEqual((await callCgi(cgi("plain"))).json().logs, expected);
  for (const name of ["plain", "export"]) {
    const { logs, texts, count } = (await host.call(name)).json();
    assert.deepEqual([logs, count], [expected, SYNTAX.length]);
    // Here there is no host, as in a browser.
    assert.deepEqual(await runAll(texts.map((text) => runInThisContext(text))), expected);
  }
});
