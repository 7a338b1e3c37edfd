import assert from "node:assert/strict";
import { describe, it } from "node:test";
import fc from "fast-check";
import { html, raw } from "../../src/index.ts";
import { join } from "../../src/text/fragment.ts";
import { fragmentOf } from "../../src/text/html.ts";
import { render as renderInBuffer } from "../../src/text/page-buffer.ts";
import { holds, madeOf } from "../support/property.ts";

it("escapes every value, joins arrays and nests", () => {
  const items = ["<a>", "b&'\""].map((text) => html`<li>${text}</li>`);
  assert.equal(`${html`<ul>${items}</ul>${raw("<hr>")}`}`, "<ul><li>&lt;a&gt;</li><li>b&amp;&#39;&quot;</li></ul><hr>");
  assert.equal(`${html`${undefined}${null}${false}${0}${[["<"]]}${{ toString: () => "<" }}`}`, "0&lt;&lt;");
});

const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };
const escaped = (text) => text.replace(/[&<>"']/g, (it) => ENTITIES[it]);

// U+263C and U+013E have the low bytes of "<" and ">".
const text = madeOf([...`&<>"'a \0\x7fé☼ľ翰😀\uffff`, "\ud83d", "\udc00", "x".repeat(301), '"'.repeat(200)], 8);
const number = fc.oneof(fc.double(), fc.integer(), fc.constantFrom(-0, 9, 10, 999, 1000, 2 ** 32 - 1, 2 ** 32));

/** A value for the tag, with the markup that it must give. */
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4, depthSize: "large" },
    text.map((it) => [it, escaped(it)]),
    number.map((it) => [it, String(it)]),
    text.map((it) => [raw(it), it]),
    fc.constantFrom([undefined, ""], [null, ""], [false, ""], [true, "true"], [5n, "5"]),
    fc.array(tie("value"), { maxLength: 5 }).map((all) => [all.map(([it]) => it), all.map(([, it]) => it).join("")]),
    fc.tuple(text, fc.array(fc.tuple(tie("value"), text), { maxLength: 4 })).map(([first, rest]) => {
      const pieces = [first, ...rest.map(([, piece]) => piece)];
      const page = html(Object.freeze(Object.assign(pieces, { raw: pieces })), ...rest.map(([[it]]) => it));
      return [page, first + rest.map(([[, it], piece]) => it + piece).join("")];
    }),
  ),
}));

it("renders every UTF-16 code unit alike in a buffer and by joining", () => {
  const units = fc.array(fc.oneof(fc.nat(0x7f), fc.nat(0xffff)), { minLength: 200, maxLength: 400 });
  const isSame = (page) => renderInBuffer(fragmentOf(page)) === join(fragmentOf(page), join);
  holds(units, value, (codes, [it]) => assert.ok(isSame(html`${String.fromCharCode(...codes)}${it}`)));
  for (let first = 0; first < 0x10000; first += 0x1000)
    assert.ok(isSame(html`${Array.from({ length: 0x1000 }, (_, at) => String.fromCharCode(first + at))}`));
});

for (const renderer of [join, renderInBuffer]) {
  describe(renderer.name, () => {
    const check = (page, expected) => assert.ok(renderer(fragmentOf(page), renderer) === expected);

    it("gives the markup of any page, small or larger than a buffer", () => {
      holds(value, fc.constantFrom(1, 7, 300), ([it, markup], times) =>
        check(html`<p>${Array(times).fill(it)}!`, `<p>${markup.repeat(times)}!`),
      );
    });

    it("fills a buffer to its last unit", () => {
      for (let size = 21_840; size < 21_850; size++) check(html`a${'"'.repeat(size)}b`, `a${"&quot;".repeat(size)}b`);
    });

    it("takes a page that grows in a loop", () => {
      let page = html``;
      for (let count = 0; count < 50_000; count++) page = html`${page}${"<"}`;
      check(page, "&lt;".repeat(50_000));
    });

    it("shows values and pieces as they were at the call", () => {
      const [items, date, pieces] = [["<"], new Date(0), Object.assign(["a", "b"], { raw: [] })];
      const before = [html`${items}${date}`, html(pieces, 1)];
      const expected = `&lt;${date}a1b`;
      items.push("late");
      date.setFullYear(2000);
      pieces[0] = "c";
      check(html`${before}${html(pieces, 2)}`, `${expected}c2b`);
    });
  });
}
