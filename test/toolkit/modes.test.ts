// A session, a form and a router together, in each mode and each kind of script.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { tempFolder } from "../support/tools.ts";
import { MODES, visitor } from "./site.ts";

for (const [mode, options, call] of MODES) {
  describe(mode, { ...options, concurrency: 2 }, () => {
    for (const [script, SESSIONS] of [
      ["plain", ""],
      ["routed", tempFolder()],
      ["fetched", ""],
    ]) {
      it(`keeps a visitor's notes in ${script}.ts`, async () => {
        const ask = visitor(call, { SESSIONS });
        const first = await ask(script);
        assert.match(first.text, /name="title" id="title" value="New"/, first.stderr);
        const _csrf = /name="_csrf" value="(\w+)"/.exec(first.text)[1];
        assert.equal((await ask(script, { form: { title: "Tea" } })).status, 403);
        const refused = await ask(script, { form: { _csrf, title: '"<', urgent: "on" } });
        assert.match(refused.text, /aria-invalid="true".*value="&quot;&lt;".*Too short.* checked>/);
        assert.equal((await ask(script, { form: { _csrf, title: "Tea", urgent: "on" } })).status, 303);
        assert.match((await ask(script)).text, /^<p>Saved<\/p><ul>Tea!<\/ul>/);
        const last = await ask(script);
        assert.match(last.text, /^<p><\/p><ul>Tea!<\/ul>/);
        assert.deepEqual([last.header("Set-Cookie"), last.stderr], [undefined, ""]);
      });
    }
  });
}
