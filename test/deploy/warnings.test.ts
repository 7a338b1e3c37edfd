// What a deploy warns of, though it goes on.
import assert from "node:assert/strict";
import { it } from "node:test";
import { warnOfDroppedFlags } from "../../lib/deploy/steps/dropped-flags.js";
import { missingPasswordFiles } from "../../lib/deploy/steps/password-files.js";

it("warns when a release is no longer warm, or no longer on Bun", () => {
  const warnings = (live, release) => {
    const lines = [];
    warnOfDroppedFlags({ live, report: { warn: (line) => lines.push(line) } }, release);
    return lines.join("\n");
  };
  const plain = { warm: false, engine: ["/usr/bin/node"] };
  const fast = { warm: true, engine: ["./tscgi-runtime/0a/bun", "--no-install"] };
  assert.match(warnings(fast, plain), /--warm.*\n.*"runtime": "bun"/);
  assert.deepEqual([warnings(undefined, plain), warnings(plain, fast), warnings(fast, fast)], ["", "", ""]);
});

it("names each password file that Apache would not find", async () => {
  const there = ["/home/a b/users", "users"];
  const site = {
    state: { web: {} },
    path: (name) => `/home/site/${name}`,
    host: { attempt: async (words) => ({ status: Number(!there.includes(words.at(-1))) }) },
  };
  const rules = {
    public: 'AuthUserFile "/home/a b/users"\n# AuthUserFile /old',
    "public/a": "AuthType Basic\r\n  authuserfile /gone\r\n",
    "cgi-bin": "AuthUserFile users",
  };
  const problems = await missingPasswordFiles(site, { rules });
  assert.deepEqual(
    problems.map(({ what }) => /file (.+), named/.exec(what)[1]),
    ["/gone", "users"],
  );
});
