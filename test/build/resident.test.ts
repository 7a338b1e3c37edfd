import assert from "node:assert/strict";
import { it } from "node:test";
import { fakePackages } from "../support/deployed.ts";
import { tempFolder, tscgi } from "../support/tools.ts";

it("warns, with the file and line, of what a host can't do as a process does", async () => {
  const cwd = tempFolder({
    "package.json": "{}",
    ...fakePackages({ dotenv: { "config.js": "process.env.A = '1';" } }),
    "cgi-bin/_é helper.ts": `export function move() {\n  process.chdir("/");\n}`,
    "cgi-bin/a.ts": `import { execFileSync } from "node:child_process"; import fs from "node:fs"; import { move } from "./_é helper";
      move(); process.umask(); fs.readFileSync("relative"); globalThis.pool ??= {}; "process.abort()";
      execFileSync("date", { stdio: ["ignore", "pipe", "inherit"] });
      execFileSync("date", { stdio: "inherit" });
      fs.writeSync(1, "x");
      (globalThis as any).user = FORM.user;
      process.kill(process.pid); process.exit();`,
    "cgi-bin/sub/b.ts": `import "dotenv/config"; import { readFileSync } from "node:fs";\nreadFileSync("/etc/hosts");\nreadFileSync("data.txt");`,
  });
  assert.equal((await tscgi(["build"], { cwd })).stderr, "");
  const { stderr, code } = await tscgi(["build", "--warm", "--fastcgi", "dist/host"], { cwd });
  assert.equal(code, 0);
  assert.deepEqual(stderr.match(/cgi-bin\/.*?: \w+ \w+/g), [
    "cgi-bin/_é helper.ts:2: this changes",
    "cgi-bin/a.ts:4: this gives",
    "cgi-bin/a.ts:5: this writes",
    "cgi-bin/a.ts:6: this sets",
    "cgi-bin/a.ts:7: this would",
    "cgi-bin/sub/b.ts:3: this depends",
    "cgi-bin/sub/b.ts: dotenv depends",
  ]);
});
