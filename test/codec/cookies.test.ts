import assert from "node:assert/strict";
import { it } from "node:test";
import { parseCookies } from "../../src/codec/cookies.ts";
import { cookieStrings } from "../../src/response/set-cookie.ts";
import { anyText, holds } from "../support/property.ts";
import { utilsFor, watchLog } from "../support/request.ts";

for (const [header, expected] of [
  ['a="x y"; b=""; c="', { a: "x y", b: "", c: '"' }],
  ["a=1;b=2 ;  c = 3;;", { a: "1", b: "2", c: "3" }],
  ["dn=CN=Kim, OU=Sales;\tb\t=\t2\t", { dn: "CN=Kim, OU=Sales", b: "2" }],
  ["pref=x, __Host-sid=evil; __Host-sid=good", { pref: "x, __Host-sid=evil", "__Host-sid": "good" }],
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

it("can set any cookie that it has read", () => {
  for (const [name, value] of Object.entries(parseCookies("a%3Bb=1; c%0Ad=%0D%0A; e%7F=%00; f%20g=%3B"))) {
    assert.equal(parseCookies(cookieStrings({ name, value })[0].split(";")[0])[name], value);
  }
});

it("lets no other name pass for a prefixed one", () => {
  const blanks = ["\u2000", "\u00a0", "\ufeff", "\u3000", "\u0085", "\v", "\f", "%20", "%09", "%EF%BB%BF", '"'];
  for (const name of [...blanks.map((blank) => `${blank}__Host-sid`), "__Host%2Dsid", "_%5FHost-sid"]) {
    const utils = utilsFor({ HTTP_COOKIE: `${name}=evil; __Host-sid=good` });
    assert.equal(utils.cookie("__Host-sid"), "good", JSON.stringify(name));
  }
});

it("sets a prefixed cookie that a browser will drop, and logs why", (t) => {
  const logged = watchLog(t);
  for (const [cookie, why] of [
    [{ name: "__Host-sid", value: "1" }, /"__Host-sid".* secure: true/],
    [{ "__Secure-sid": "1" }, /secure: true/],
    [{ name: "__secure-sid", value: "1", secure: false }, /secure: true/],
    [{ name: "__Host-sid", value: "1", secure: true, path: "/app" }, /path "\/"/],
    [{ name: "__HOST-sid", value: "1", secure: true, domain: "example.org" }, /no domain/],
    [{ name: "__Host-Http-sid", value: "1", secure: true }, /httpOnly: true/],
    [{ name: "__Host-sid", value: "x".repeat(4096), secure: true }, /4096 bytes/],
    ["__Host-sid=1; Secure", /path "\/"/],
    [" __Host-sid=secure; Path=/", /secure: true/],
    ["__Host-sid=1; Secure; Path=/; Path=/app", /path "\/"/],
  ]) {
    assert.match(cookieStrings(cookie)[0], /^ ?__[\w-]+-sid=/);
    assert.match(logged(), why);
  }
  const fine = ["__Host-a=1;SECURE; path = /", "__Secure-a=1; Secure; Domain=example.org", "__other=1"];
  assert.deepEqual(cookieStrings(fine), fine);
  assert.deepEqual(cookieStrings({ name: "__Host-a", value: 1, secure: true }), ["__Host-a=1; path=/; secure"]);
  assert.equal(logged(), "");
});
