import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { deployedCopy } from "../support/deployed.ts";
import { BUN, needsExtras } from "../support/extras.ts";
import { run, succeed, TSCGI, tempFolder } from "../support/tools.ts";

it("runs a job on a shipped Bun, and leaves none of its files after a build without it", needsExtras(), async () => {
  const root = tempFolder({
    "package.json": JSON.stringify({ tscgi: { logFile: "site.log", jobs: { a: {} } } }),
    "cgi-bin/page.ts": "",
    "jobs/a.ts": 'console.log(typeof Bun, ...process.argv.slice(2));\nthrow new Error("bad");',
  });
  const build = (...flags) => succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
  await build("--runtime", BUN);
  const dist = await deployedCopy(root);
  const { stdout, stderr, code } = await run(join(dist, "jobs/a"), ["--", "-x"]);
  assert.deepEqual([stdout, code], ["object -- -x\n", 1]);
  for (const log of [stderr, readFileSync(join(dist, "site.log"), "utf8")])
    assert.match(log, /tscgi: jobs\/a.ts: bad\n +at .*jobs\/a.ts:2:/);
  await build();
  assert.deepEqual(readdirSync(join(root, "dist/jobs")), ["a"]);
});
