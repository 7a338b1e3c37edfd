import assert from "node:assert/strict";
import { it } from "node:test";
import { decodeComponent } from "../../src/codec/urlencoded.ts";
import { sentHeaders, sentTarget } from "../../src/exchange/as-sent.ts";
import { normalPath } from "../../src/request/mount.ts";
import { CgiRequest } from "../../src/request/request.ts";
import { DEFAULT_SETTINGS } from "../../src/request/settings.ts";
import { GET } from "../support/cgi.ts";
import { holds, madeOf } from "../support/property.ts";

const requestFor = (env) => new CgiRequest({ ...GET, ...env }, { read: () => 0 }, DEFAULT_SETTINGS);
const target = (sent, PATH_INFO, env) => sentTarget(requestFor({ REQUEST_URI: `/a.cgi${sent}`, PATH_INFO, ...env }));

it("spells the path as the client did, unless the server has made another of it", () => {
  for (const [sent, info, expected = sent] of [
    ["/a%2Fb/%41%c3%a9", "/a/b/Aé"],
    ["/get/https://example.org//", "/get/https:/example.org/"],
    ["/a|b[1];c=%25", "/a|b[1];c=%"],
    ["/caf%E9", "/café"],
    ["/a\\é", "/a\\é", "/a%5C%C3%A9"],
    ["//x/admin", "/x/admin", "/x/admin"],
    ["//x/admin", "//x/admin", "/x/admin"],
    ["/%2fx/admin", "/x/admin", "/x/admin"],
    ["", undefined, "/"],
    ["/x/..%2Fadmin", "/admin", "/admin"],
    ["/old", "/new 100%?", "/new%20100%25%3F"],
  ]) {
    assert.equal(target(sent, info), expected);
  }
  assert.equal(target("/a%41", "/a%41", { SERVER_SOFTWARE: "busybox httpd" }), "/a%2541");
  assert.equal(target("/", "/", { QUERY_STRING: "a={1|2}&b=100%&c=é #" }), "/?a={1|2}&b=100%&c=%C3%A9%20%23");
});

it("never gives an app another path than the server's rules saw", () => {
  holds(madeOf(["/", "/", "a", "b", ".", "..", "%2F", "%2e", "%25", "%5C", "\\", "%41", "é", "\t"], 12), (rest) => {
    const info = normalPath(decodeComponent(`/${rest}`, false));
    const { pathname } = new URL(target(`/${rest}`, info), "http://a");
    assert.equal(decodeComponent(pathname, false).replace(/\/+/g, "/"), info);
  });
});

it("gives the headers that the client sent, and none that a server made up", () => {
  const headers = (env) => Object.fromEntries(sentHeaders(requestFor(env)));
  assert.deepEqual(headers({ CONTENT_LENGTH: "0", CONTENT_TYPE: "", "HTTP_A B": "1" }), {});
  assert.deepEqual(headers({ REQUEST_METHOD: "POST", CONTENT_LENGTH: "0" }), { "content-length": "0" });
  assert.deepEqual(headers({ REQUEST_METHOD: "POST", CONTENT_LENGTH: "-1", SERVER_SOFTWARE: "Caddy/2" }), {});
  assert.deepEqual(headers({ REDIRECT_HTTP_AUTHORIZATION: "Basic x", HTTP_X_NAME: " é\na ", HTTP_X_EMPTY: "" }), {
    authorization: "Basic x",
    "x-name": "\xc3\xa9 a",
    "x-empty": "",
  });
  assert.deepEqual(headers({ HTTP_HOST: "a.test", SERVER_PORT: "81", SERVER_SOFTWARE: "nginx/1" }), {
    host: "a.test:81",
  });
});
