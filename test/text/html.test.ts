import assert from "node:assert/strict";
import { it } from "node:test";
import { html, raw } from "../../src/index.ts";

it("escapes every value, joins arrays and nests", () => {
  const items = ["<a>", "b&'\""].map((text) => html`<li>${text}</li>`);
  assert.equal(`${html`<ul>${items}</ul>${raw("<hr>")}`}`, "<ul><li>&lt;a&gt;</li><li>b&amp;&#39;&quot;</li></ul><hr>");
  assert.equal(`${html`${undefined}${null}${false}${0}${[["<"]]}${{ toString: () => "<" }}`}`, "0&lt;&lt;");
});
