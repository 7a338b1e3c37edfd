import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { runScript } from "tscgi/testing";
import { callCgi, parseReply } from "../support/cgi.ts";
import { fakePackages } from "../support/deployed.ts";
import { buildProject, run, tscgi, writeFiles } from "../support/tools.ts";

it("loads the envFile before any package, from the project in development and from dist/ once built", async () => {
  const { root, cgi } = await buildProject(
    {
      "../.env": "WHERE=project\nTSCGI_MAX_FIELDS=1\nWINNER=file",
      ...fakePackages({ early: { "index.js": "module.exports = process.env.WHERE;" } }, "../"),
      "sub/a.ts": 'import where from "early"; Utils.sendJson([where, process.env.WINNER, FORM.a]);',
    },
    [],
    { tscgi: { envFile: ".env" } },
  );
  const [source, built] = [join(root, "cgi-bin/sub/a.ts"), cgi("sub/a")];
  assert.deepEqual((await runScript(source, { env: { WINNER: "" } })).json(), ["project", "", null]);
  assert.equal((await runScript(source, { query: "a&b" })).status, 413);
  assert.doesNotMatch(readFileSync(built, "utf8"), /WINNER=file/);
  assert.deepEqual((await callCgi(built)).json(), [null, null, null]);
  assert.match((await tscgi(["doctor"], { cwd: root })).stdout, /There is no .*dist\/\.env.*does not copy/);

  writeFiles(root, { "dist/.env": "WHERE=dist\nWINNER=file" });
  assert.deepEqual((await callCgi(built, { WINNER: "server" })).json(), ["dist", "server", null]);
  assert.deepEqual(parseReply((await run(built, ["a=1"])).bytes).json(), ["dist", "file", "1"]);

  writeFiles(root, { "dist/.env": "WHERE=dist\nhunter2" });
  const { status, stderr } = await callCgi(built);
  assert.equal(status, 500);
  assert.match(stderr, /Cannot read the envFile .*dist\/\.env: line 2 is not NAME=value/);
  assert.doesNotMatch(stderr, /hunter2/);
  assert.match((await tscgi(["doctor"], { cwd: root })).stdout, /line 2 is not NAME=value/);
});
