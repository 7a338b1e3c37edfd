import assert from "node:assert/strict";
import { it } from "node:test";
import { content_prefs, get_body, media_type, request_method } from "../../src/rest.ts";
import { URLENCODED } from "../support/cgi.ts";
import { utilsFor, utilsForPost } from "../support/request.ts";

const BROWSER =
  "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7";
const [HTML, JSON_TYPE] = ["text/html", "application/json"];

it("sorts the accepted types", () => {
  assert.deepEqual(content_prefs(utilsFor({ HTTP_ACCEPT: "*/*;q=0.1, text/plain; q=0.5, image/png;q=0, TEXT/HTML" })), [
    HTML,
    "text/plain",
    "*/*",
  ]);
  assert.deepEqual(content_prefs(utilsFor()), ["*/*"]);
});

it("picks the media type for real Accept headers", () => {
  for (const [accept, types, expected] of [
    [BROWSER, [JSON_TYPE, HTML], HTML],
    [undefined, [JSON_TYPE, HTML], JSON_TYPE],
    ["", [JSON_TYPE], JSON_TYPE],
    ["text/html, *; q=.2, */*; q=.2", [JSON_TYPE], JSON_TYPE],
    ["application/json; charset=utf-8", [HTML, JSON_TYPE], JSON_TYPE],
    ['application/json; profile="a,text/html"; q=0.5', [HTML, JSON_TYPE], JSON_TYPE],
    ["text/*", [JSON_TYPE, "Text/HTML; charset=utf-8"], "Text/HTML; charset=utf-8"],
    ["*/*, text/html;q=0", [HTML, JSON_TYPE], JSON_TYPE],
    ["*/*, text/html;q=0", [HTML], undefined],
    ["image/png", [HTML], undefined],
    ["image/png", [HTML, "*/*"], "*/*"],
    ["image/png", ["*/*"], "*/*"],
    ["*/*", [], undefined],
  ]) {
    assert.equal(media_type(utilsFor({ HTTP_ACCEPT: accept }), types), expected, `${accept} for ${types}`);
  }
});

it("matches the Content-Type of POST and PUT only", () => {
  const pick = (method, types) =>
    media_type(utilsFor({ REQUEST_METHOD: method, CONTENT_TYPE: "Application/JSON; charset=utf-8" }), types);
  assert.deepEqual(
    [pick("POST", ["*/*", JSON_TYPE]), pick("PUT", ["*/*"]), pick("PUT", [HTML]), pick("DELETE", [JSON_TYPE])],
    [JSON_TYPE, "*/*", undefined, undefined],
  );
});

it("follows every tunnelling rule", () => {
  for (const [real, query, header, expected] of [
    ["POST", "_method=delete", undefined, "DELETE"],
    ["POST", "_method=DELETE", "PUT", "PUT"],
    ["POST", "_method=a+b", undefined, "POST"],
    ["GET", "_method=HEAD", undefined, "HEAD"],
    ["GET", "_method=DELETE", undefined, "GET"],
    ["GET", "", "POST", "GET"],
    ["HEAD", "_method=GET", undefined, "HEAD"],
    ["PUT", "", "DELETE", "PUT"],
  ]) {
    assert.equal(
      request_method(utilsFor({ REQUEST_METHOD: real, QUERY_STRING: query, HTTP_X_HTTP_METHOD_OVERRIDE: header })),
      expected,
    );
  }
  assert.equal(request_method(utilsForPost(URLENCODED, "_method=PUT")), "POST");
});

it("gets the body before and after the form", () => {
  const utils = utilsForPost(URLENCODED, "a=1");
  assert.deepEqual([`${get_body(utils)}`, utils.param("a"), `${get_body(utils)}`], ["a=1", "1", "a=1"]);
  assert.deepEqual(get_body(utilsFor()), Buffer.alloc(0));
  assert.equal(get_body(utilsForPost(JSON_TYPE, "{}", { CONTENT_LENGTH: "9" })), undefined);
  assert.equal(get_body(utilsForPost(JSON_TYPE, "{}", { TSCGI_MAX_POST_SIZE: "1" })), undefined);
});
