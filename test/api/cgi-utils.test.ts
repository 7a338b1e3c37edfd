import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import { CgiUtils } from "../../src/index.ts";
import { URLENCODED } from "../support/cgi.ts";
import { utilsFor, utilsForPost } from "../support/request.ts";

const cases = JSON.parse(readFileSync(new URL("../cases/utils.json", import.meta.url), "utf8"));
const json = (value) => JSON.parse(JSON.stringify(value));

for (const { call, args, result } of cases.calls) {
  it(`${call}(${JSON.stringify(args).slice(1, -1)})`, () =>
    assert.deepEqual(json(utilsFor(cases.env)[call](...args)), result));
}

it("keeps names in order, and the query apart from the body", () => {
  const utils = utilsForPost(URLENCODED, "a=3&1=x&a=4", { QUERY_STRING: "b=0&a=1&a=2" });
  assert.deepEqual(utils.param(), ["b", "a", "1"]);
  assert.deepEqual(
    [utils.param("a"), utils.queryParam("a"), utils.bodyParam("a"), utils.bodyParam("b")],
    [["3", "4"], "2", "4", undefined],
  );
  assert.deepEqual([utils.param("toString"), utils.multiParam("none"), utils.multiParam("b")], [undefined, [], ["0"]]);
  assert.equal(utils.text(), "a=3&1=x&a=4");
  assert.deepEqual(json(utils.urlDecodeVarsOrdered("b=1;2=x;b=é")), [{ 2: "x", b: ["1", "é"] }, ["b", "2"]]);
});

it("lets vars be written, with a delimiter too", () => {
  const utils = utilsFor({ QUERY_STRING: "a=1&b=2&b=3" });
  const vars = utils.vars();
  vars.c = "x y";
  vars.b.push("4");
  delete vars.a;
  utils.vars("\0").d = "5\u00006";
  assert.deepEqual([utils.param(), utils.param("d"), utils.vars("|").b], [["b", "c", "d"], ["5", "6"], "2|3|4"]);
  assert.equal(utils.getQueryString(), "b=2;b=3;b=4;c=x%20y;d=5;d=6");
});

it("encodes and decodes beyond ASCII", () => {
  const utils = new CgiUtils();
  assert.equal(utils.urlEncode("é🍵"), "%c3%a9%f0%9f%8d%b5");
  assert.equal(utils.urlDecode("é%c3%a9"), "éé");
  assert.equal(utils.urlUnicodeEncode("🍵"), "%ud83c%udf75");
  assert.equal(utils.urlUnicodeDecode("%uD83C%uDF75+%25u0041%u0025%34%31%u12"), "🍵 %u0041%41%u12");
  assert.equal(utils.escapeHtmlFormValue("&amp;'"), "&amp;amp;&#39;");
});

it("makes URLs that the script can read back under its settings", () => {
  const utils = utilsFor({ TSCGI_SEPARATORS: "&", TSCGI_CHARSET: "windows-1252" });
  assert.equal(utils.addParamsToUrl("/x#a?b", { a: "€", b: 1, c: undefined }), "/x?a=%80&b=1#a?b");
});

it("resolves relative URLs by RFC 3986", () => {
  const utils = utilsFor({ HTTP_HOST: "a", SCRIPT_NAME: "/b/c/d" });
  const resolved = {
    g: "http://a/b/c/g",
    "./g/": "http://a/b/c/g/",
    "../../../g": "http://a/g",
    "//g/h": "http://g/h",
    "?y": "http://a/b/c/d?y",
    "g/../h": "http://a/b/c/h",
    "\\\\g": "http://a/b/c/%5C%5Cg",
    "mailto:x": "mailto:x",
  };
  for (const [reference, url] of Object.entries(resolved))
    assert.equal(utils.convertRelativeUrlWithParams(reference, {}), url);
});

it("reads JSON and text bodies", () => {
  assert.deepEqual(utilsForPost("application/json", '\ufeff{"a":"é"}', { TSCGI_CHARSET: "latin1" }).json(), { a: "é" });
  assert.equal(utilsForPost("text/plain; charset=utf-16le", Buffer.from("é", "utf16le")).text(), "é");
  for (const body of ["{", ""]) assert.throws(() => utilsForPost("application/json", body).json(), { status: 400 });
});

it("reads request headers and the user", () => {
  const utils = utilsFor({
    HTTP_X_ID: "7",
    CONTENT_TYPE: "",
    REMOTE_USER: "kim",
    REDIRECT_HTTP_AUTHORIZATION: "Basic x",
  });
  const seen = [
    utils.requestHeader("x-Id"),
    utils.requestHeader("Content-Type"),
    utils.requestHeader("Authorization"),
    utils.remoteUser(),
  ];
  assert.deepEqual(seen, ["7", undefined, "Basic x", "kim"]);
});

it("gives all request headers, and all values from one side", () => {
  const env = { QUERY_STRING: "a=1&a=2", HTTP_X_REQUEST_ID: "7", REDIRECT_HTTP_AUTHORIZATION: "Basic x" };
  const utils = utilsForPost(URLENCODED, "a=3&a=4", env);
  assert.deepEqual(json(utils.requestHeaders()), {
    "x-request-id": "7",
    "content-type": URLENCODED,
    "content-length": "7",
    authorization: "Basic x",
  });
  assert.deepEqual(
    [utils.queryParams("a"), utils.bodyParams("a"), utils.bodyParams("b")],
    [["1", "2"], ["3", "4"], []],
  );
});

it("reads the claims of Basic authentication", () => {
  const claim = (header) => utilsFor({ HTTP_AUTHORIZATION: header }).basicAuth();
  const encoded = (text, encoding) => Buffer.from(text, encoding).toString("base64");
  for (const encoding of ["utf8", "latin1"])
    assert.deepEqual(claim(`bASIC  ${encoded("Zoë:a:b ", encoding)}`), { user: "Zoë", password: "a:b " });
  assert.deepEqual(claim(`Basic ${encoded(":")}`), { user: "", password: "" });
  for (const header of [
    undefined,
    "Basic",
    "Bearer YTpi",
    "Basic YT*pi",
    "Basic YTpiY",
    `Basic ${encoded("kim")}`,
    `Basic ${encoded("a\n:b")}`,
  ])
    assert.equal(claim(header), undefined, header);
});

it("parses on demand, within a limit of its own", () => {
  const post = () => utilsForPost(URLENCODED, "a=123", { TSCGI_MAX_POST_SIZE: "4" });
  assert.equal(utilsFor().parse(), 1);
  assert.throws(() => post().parse(), { status: 413 });
  assert.throws(() => utilsForPost(URLENCODED, "a=123").parse({ maxPostSize: 4 }), { status: 413 });
  const utils = post();
  assert.deepEqual([utils.parse({ max_post_size: 5 }), utils.param("a")], [1, "123"]);
});

it("reads back list and hash cookies", () => {
  const [list, hash] = [["a&b", "", "é 50%"], { "k&": "v=;", ["__proto__"]: "" }];
  const pair = (name, value) => utilsFor().getCookieString({ name, value }).split(";")[0];
  const utils = utilsFor({ HTTP_COOKIE: `${pair("l", list)}; ${pair("h", hash)}; q="a%20b&c"; e=; l=later` });
  assert.deepEqual([utils.cookieList("l"), { ...utils.cookieHash("h") }], [list, hash]);
  assert.deepEqual([utils.rawCookie("q"), utils.cookieList("q")], ['"a%20b&c"', ["a b", "c"]]);
  assert.deepEqual(
    [utils.cookieList("e"), json(utils.cookieHash("none")), utils.rawCookie("none")],
    [[], {}, undefined],
  );
});

it("takes a name with only attributes for one empty cookie", () => {
  const lines = (cookie) => utilsFor().getSetCookieString(cookie).replaceAll("Set-Cookie: ", "").trim().split("\r\n");
  assert.deepEqual(lines({ "-name": "sid", "-path": "/a", max_age: 0 }), ["sid=; path=/a; max-age=0"]);
  assert.match(lines({ name: "sid", expires: "-1d" }).join("\n"), /^sid=; path=\/; expires=.* GMT$/);
  assert.deepEqual(lines({ name: "Kim" }), ["name=Kim; path=/"]);
  assert.deepEqual(lines({ name: "Kim", theme: "dark" }), ["name=Kim; path=/", "theme=dark; path=/"]);
});

it("clears a cookie, with what its prefix calls for", () => {
  const utils = new CgiUtils();
  const sent = [];
  utils.addHeader = (_, values) => sent.push(...values);
  utils.clearCookie("sid", { path: "/shop", domain: "a.test", value: "x", max_age: 99, expires: "+1d" });
  utils.clearCookie("__Host-Http-sid");
  const gone = "expires=Thu, 01-Jan-1970 00:00:00 GMT; max-age=0";
  assert.deepEqual(sent, [
    `sid=; path=/shop; domain=a.test; ${gone}`,
    `__Host-Http-sid=; path=/; ${gone}; secure; HttpOnly`,
  ]);
});

it("can be subclassed, and says when there is no request", () => {
  class Shop extends CgiUtils {
    item = () => this.param("id");
  }
  assert.equal(new Shop({ env: { QUERY_STRING: "id=9" } }).item(), "9");
  assert.throws(() => new Shop().item(), /There is no request here/);
});
