// Renaming identifiers, and adding comments and strings that look like code, change neither a plan nor a reply.
import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { it } from "node:test";
import fc from "fast-check";
import { runScript } from "tscgi/testing";
import { planScript } from "../../src/build/plan/plan.ts";
import { findScripts } from "../../src/build/scripts.ts";
import { fakePackages } from "../support/deployed.ts";
import { FUZZ } from "../support/property.ts";
import { tempFolder } from "../support/tools.ts";

const NAMES = "app server api router handler fetch Server createServer listen exit bindings createRequire Worker x2 _y";
const LOOKALIKES = [
  ...[
    "if (require.main === module)",
    "import.meta.main",
    "import.meta.url",
    "__dirname",
    "__filename",
    "module.parent",
  ],
  ...['import("./about")', 'from "./about"', "require(name)", 'require("./a.node")', "a.node", "createRequire"],
  ...['require("http").createServer()', '"tscgi/node"', "app.listen(3000)", "globalThis.Response", "new Response()"],
  ...[
    "module.exports = app",
    "export default app",
    "new Function(text)",
    "eval(text)",
    "process.exit()",
    "setInterval(f)",
  ],
  ...["spare", "tool", "Response", "*/", "__tscgi_meta", 'import a from"tscgi-import:fs"', "=__esm({async"],
];

/** `$1` and so on are identifiers, and `$;` is a place for a comment and a string. */
const SCRIPTS = {
  plain: `$; import $1 from "pure"; const $2 = ($3: string) => { $; return $3 + $1; }; $;
    if (require.main === module) Utils.sendText($2("plain "));`,
  loads: `$; const $1 = "chosen"; const $2 = await import($1); $; Utils.sendText($2.default);`,
  fetches: `$; const $1 = { fetch($2: Request) { $; return new Response($2.method); } }; export default $1;`,
  late: `import * as $1 from "node:http"; $; let $2 = "early"; const $3 = $1.createServer((_, $4) => $4.end($2));
    setTimeout(() => { $; $2 = "ready"; $3.listen(3000); }, 20); export default $3;`,
  unstarted: `import { createServer as $1 } from "node:http"; const $2 = $1((_, $3) => $3.end("up")); $;
    function $4() { $; $2.listen(3000); } export default $2;`,
};
const PURE = '$; const $1 = "pure"; function $2() { $; return $1; } module.exports = $2();';

/** The plan and the reply of one script, with these identifiers and with `texts` in each place for them. */
async function outcome(name, names, texts) {
  const noise = texts.map((text) => `\n// ${text}\n[${JSON.stringify(text)}, \`${text}\`].length;\n`).join("");
  const fill = (code) => code.replace(/\$([\d;])/g, (_, slot) => (slot === ";" ? `;${noise}` : names[slot - 1]));
  const root = tempFolder({
    "package.json": JSON.stringify({
      dependencies: { pure: "1", chosen: "1", spare: "1" },
      devDependencies: { tool: "1" },
    }),
    ...fakePackages({
      pure: { "index.js": fill(PURE) },
      chosen: { "index.js": 'module.exports = "chosen";' },
      spare: {},
      tool: {},
    }),
    [`cgi-bin/${name}.ts`]: fill(SCRIPTS[name]),
    "cgi-bin/about.tsx": "",
  });
  const scripts = findScripts([join(root, "cgi-bin")]);
  const script = scripts.find((it) => it.name === name);
  const plan = await planScript(script, []);
  // Every choice, and none of what it was made from.
  const { graph, trees, facts, listenMarks, script: _, ...choices } = plan;
  const listing = (_, value) => (value instanceof Map || value instanceof Set ? [...value] : value);
  const { status, text, stderr } = await runScript(script.file);
  return {
    scripts: scripts.map(({ file }) => relative(root, file)),
    plan: JSON.parse(
      JSON.stringify({ ...choices, marks: [...listenMarks.values()], assets: undefined }, listing).replaceAll(root, ""),
    ),
    reply: { status, text, stderr },
  };
}

const REPLIES = { plain: "plain pure", loads: "chosen", fetches: "GET", late: "ready", unstarted: "up" };

for (const [name, text] of Object.entries(REPLIES)) {
  it(`plans and runs "${name}" the same, however it is spelled`, async () => {
    const expected = await outcome(name, ["a", "b", "c", "d"], []);
    assert.deepEqual(expected.reply, { status: 200, text, stderr: "" });
    const names = fc.shuffledSubarray(NAMES.split(" "), { minLength: 4 });
    const texts = fc.shuffledSubarray(LOOKALIKES, { minLength: 1 });
    const holds = fc.asyncProperty(names, texts, async (...given) =>
      assert.deepEqual(await outcome(name, ...given), expected),
    );
    // Each run is a build, so there are few, and the first has every text.
    const examples = [[NAMES.split(" "), LOOKALIKES]];
    await fc.assert(holds, { ...FUZZ, numRuns: Math.ceil(FUZZ.numRuns / 1000) + 1, examples, endOnFailure: true });
  });
}
