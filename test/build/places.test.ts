// An app beside package.json finds what is included from its own folder, as it does under plain Node.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { runScript } from "tscgi/testing";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder } from "../support/tools.ts";

const root = tempFolder({
  "package.json": JSON.stringify({ tscgi: { include: ["views", "lib/é 1%.txt"] } }),
  "views/a.txt": "view",
  "lib/é 1%.txt": "beside",
  "app.cjs": `const { readFileSync } = require("fs"); const { basename } = require("path");
module.exports = [readFileSync(__dirname + "/views/a.txt", "utf8"), basename({ __filename }.__filename)];`,
  "lib/own.ts": `import { readFileSync } from "node:fs"; import { dirname } from "node:path"; import { fileURLToPath } from "node:url";
const __dirname = dirname(fileURLToPath(import.meta.url));
export default [__dirname, import.meta.dirname].map((folder) => readFileSync(folder + "/é 1%.txt", "utf8"));`,
  "cgi-bin/_helper.ts":
    'import { readFileSync } from "node:fs"; export default readFileSync(import.meta.dirname + "/../views/a.txt", "utf8");',
  "cgi-bin/deep/a.ts":
    'import app from "../../app.cjs"; import own from "../../lib/own.ts"; Utils.sendJson([...app, ...own]);',
  "cgi-bin/b.ts":
    'import view from "./_helper.ts"; import app from "../app.cjs"; export default () => Utils.sendJson([view, ...app]);',
});
const EXPECTED = { "deep/a": ["view", "app.cjs", "beside", "beside"], b: ["view", "view", "app.cjs"] };

it("holds in development", async () => {
  for (const [name, expected] of Object.entries(EXPECTED))
    assert.deepEqual((await runScript(join(root, `cgi-bin/${name}.ts`))).json(), expected);
});

await inEveryMode(root, (site) => {
  it("holds in a copy of dist/", async () => {
    for (const [name, expected] of Object.entries(EXPECTED)) assert.deepEqual((await site.call(name)).json(), expected);
  });
});
