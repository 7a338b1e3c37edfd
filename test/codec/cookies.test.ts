import assert from "node:assert/strict";
import { it } from "node:test";
import { parseCookies } from "../../src/codec/cookies.ts";
import { cookieStrings } from "../../src/response/set-cookie.ts";
import { anyText, holds } from "../support/property.ts";

for (const [header, expected] of [
  ['a="x y"; b=""; c="', { a: "x y", b: "", c: '"' }],
  ["a=1;b=2 ;  c = 3;;", { a: "1", b: "2", c: "3" }],
  ['q="a, b=c", d=1, e=2', { q: "a, b=c", d: "1", e: "2" }],
  ["when=Mon, 21 Dec; list=1,b=2", { when: "Mon, 21 Dec", list: "1,b=2" }],
  ['open="x; sid=ok', { open: '"x', sid: "ok" }],
  ["n=Zo%C3%AB; m=Zo%EB; raw=Zoë", { n: "Zoë", m: "Zoë", raw: "Zoë" }],
  ["a=; a=2; =x; constructor=1", { a: "", constructor: "1" }],
  ["%5F_Host-sid=forged; __Host-sid=real", { "%5F_Host-sid": "forged", "__Host-sid": "real" }],
]) {
  it(`parses the cookies in ${header}`, () => assert.deepEqual({ ...parseCookies(header) }, expected));
}

it("reads back any cookie that it sets", () => {
  const names = anyText.filter((name) => /^[^\0-\x1f\x7f;]+$/.test(name));
  holds(names, anyText, (name, value) => parseCookies(cookieStrings({ name, value })[0].split(";")[0])[name] === value);
});
