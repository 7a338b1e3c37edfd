import assert from "node:assert/strict";
import { it } from "node:test";
import { utilsFor } from "../support/request.ts";

const utils = utilsFor({ SCRIPT_NAME: "/a/b.cgi" });
const lines = (block) =>
  block
    .replace(/^Date: .*\r\n/m, "")
    .trimEnd()
    .split("\r\n");
const HTML = "Content-Type: text/html; charset=UTF-8";

it("takes header options in every form", () => {
  assert.equal(utils.getHeader(), `${HTML}\r\n\r\n`);
  const expected = ["Status: 404 Not Found", "Content-Type: text/plain; charset=UTF-8", "Cache-Control: no-store"];
  for (const args of [
    [{ type: "text/plain", status: 404, cache_control: "no-store", skipped: undefined }],
    [{ "-Content-Type": "text/plain", "-STATUS": "404", cacheControl: "no-store" }],
    ["content_type", "text/plain", "status", 404, "Cache-Control", "no-store"],
    ["-type", "text/plain", "-status", "404 Not Found", "-cache_control", "no-store"],
  ]) {
    assert.deepEqual(lines(utils.getHeader(...args)), expected);
  }
  assert.deepEqual(lines(utils.getHeader("text/css; Charset=koi8-r")), ["Content-Type: text/css; Charset=koi8-r"]);
  assert.deepEqual(lines(utils.getHeader({ link: ["<a>", "<b>"], expires: 0 })), [
    "Expires: Thu, 01 Jan 1970 00:00:00 GMT",
    HTML,
    "Link: <a>",
    "Link: <b>",
  ]);
  assert.throws(() => utils.getHeader("a", "b", "c"), /name\/value pairs/);
  assert.throws(() => utils.getHeader({ status: 42 }), /no HTTP status/);
});

it("takes headers as fetch does, and refuses other frameworks' spellings clearly", () => {
  const headers = { "X-A": "b" };
  for (const options of [{ headers }, { headers: new Headers(headers) }, new Headers(headers)]) {
    assert.deepEqual(lines(utils.getHeader(options)), [HTML, "X-A: b"]);
  }
  for (const options of [404, { statusCode: 404 }]) assert.throws(() => utils.getHeader(options), /\{ status: 404 \}/);
  assert.throws(() => utils.getHeader({ x_a: {} }), /X-A must be text/);
  assert.throws(() => utils.getSetCookieString("a", "b"), /"a" is no cookie/);
});

it("takes cookies in every form", () => {
  const a = "Set-Cookie: a=1; path=/";
  for (const cookie of [
    "a=1; path=/",
    { a: 1 },
    { name: "a", value: 1 },
    { "-name": "a", "-value": "1" },
    [{ a: "1" }],
  ]) {
    assert.deepEqual(lines(utils.getHeader({ cookie })), [a, HTML]);
    assert.deepEqual(lines(utils.getHeader("-cookies", cookie)), [a, HTML]);
  }
  assert.equal(
    utils.getSetCookieString({ name: "Ada", age: 36 }),
    "Set-Cookie: name=Ada; path=/\r\nSet-Cookie: age=36; path=/\r\n",
  );
  assert.equal(
    utils.getCookieString({
      name: "s",
      value: { k: "é;" },
      maxAge: 0,
      secure: true,
      http_only: 1,
      sameSite: "none",
      partitioned: true,
    }),
    "s=k&%c3%a9%3b; path=/; max-age=0; secure; HttpOnly; SameSite=None; Partitioned",
  );
  assert.throws(() => utils.getCookieString({ name: "a", value: 1, htpOnly: true }), /no option "htponly"/);
});

it("takes redirects in every form, and escapes what a URL can't hold", () => {
  const expected = ["Status: 303 See Other", "Location: /%C3%A9%20%22%5C?a=%41&b=100%25#c"];
  const url = '/é "\\?a=%41&b=100%#c';
  for (const args of [
    [{ url, status: 303 }],
    ["-uri", url, "-status", 303],
    [url, { status: 303 }],
    [url, 303],
    [{ location: url, status: "303" }],
  ]) {
    assert.deepEqual(lines(utils.getRedirect(...args)), expected);
  }
  assert.equal(lines(utils.getRedirect(new URL("http://a.test")))[1], "Location: http://a.test/");
  assert.deepEqual(lines(utils.getLocalRedirect({ url: "../c?x#y", vary: "Cookie" })).slice(1), [
    "Location: http://localhost/c?x#y",
    "Vary: Cookie",
  ]);
  assert.throws(() => utils.getRedirect({}), /needs a URL/);
});

it("gives an attachment its exact name, safely", () => {
  assert.equal(
    lines(utils.getHeader({ attachment: 'é"; x=\\.csv' }))[0],
    `Content-Disposition: attachment; filename="__; x=_.csv"; filename*=UTF-8''%C3%A9%22%3B%20x%3D%5C.csv`,
  );
  for (const [attachment, sent] of [
    ["a\r\nX: y", "a__X: y"],
    ["a\0b\x7f", "a_b_"],
    [`${"a".repeat(9000)}.csv`, `${"a".repeat(251)}.csv`],
  ]) {
    assert.equal(lines(utils.getHeader({ attachment }))[0], `Content-Disposition: attachment; filename="${sent}"`);
  }
});

it("throws on anything that could start another header or attribute", () => {
  for (const bad of ["a\r\nX: y", "a\nb", "a\rb", "a\0b"]) {
    for (const option of ["type", "status", "charset", "target", "cookie", "location", "x_other"]) {
      assert.throws(() => utils.getHeader({ [option]: bad }), /line break/, option);
    }
    assert.throws(() => utils.getHeader({ [bad]: "x" }), /no valid header name/);
    assert.throws(() => utils.getRedirect(bad), /line break/);
    assert.throws(() => utils.getLocalRedirect(bad), /line break/);
  }
  for (const option of ["name", "path", "domain", "sameSite", "maxAge", "expires"]) {
    for (const bad of ["a; secure", "a\nb", "Sun, 17-Mar-2030 17:46:40 GMT; x"]) {
      assert.throws(
        () => utils.getCookieString({ name: "a", value: "1", [option]: bad }),
        TypeError,
        `${option}: ${bad}`,
      );
    }
  }
});
