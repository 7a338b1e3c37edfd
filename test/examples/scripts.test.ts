// The small examples, tested as a user would test a script.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { it } from "node:test";
import { runScript } from "tscgi/testing";

const example = (name) => new URL(`../../cgi-bin/${name}.ts`, import.meta.url);

it("hello greets by name, as text", async () => {
  assert.match((await runScript(example("hello"))).text, /Hello, world!/);
  assert.match((await runScript(example("hello"), { query: { name: "<Zoë>" } })).text, /Hello, &lt;Zoë&gt;!/);
});

it("upload describes each file", async () => {
  const { text } = await runScript(example("upload"), {
    form: { caption: "Mine" },
    files: { files: { name: "a.txt", content: "abc" } },
  });
  assert.match(text, new RegExp(`Mine.*a\\.txt.*3 bytes.*${createHash("sha256").update("abc").digest("hex")}`, "s"));
});

it("theme keeps the choice in a cookie", async () => {
  const { status, headers, cookies } = await runScript(example("theme"), { form: { theme: "dark" } });
  assert.deepEqual([status, headers.location], [303, "http://localhost/cgi-bin/theme.cgi"]);
  assert.match((await runScript(example("theme"), { cookies })).text, /<strong>dark</);
  assert.equal((await runScript(example("theme"), { form: { theme: "pink" } })).status, 400);
});

it("names a misspelled option of runScript", async () => {
  await assert.rejects(runScript("cgi-bin/hello.ts", { cookie: {} }), /no option "cookie"\. Did you mean cookies\?/);
});
