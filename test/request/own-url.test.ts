import assert from "node:assert/strict";
import { it } from "node:test";
import { utilsFor } from "../support/request.ts";

const SCRIPT = { SCRIPT_NAME: "/x.cgi", SERVER_NAME: "server.test" };

for (const [title, env, expected] of [
  ["adds the port that nginx leaves out", { HTTP_HOST: "a.test", SERVER_PORT: "8080" }, "http://a.test:8080/x.cgi"],
  ...[
    ["adds the port under nginx", { SERVER_SOFTWARE: "nginx/1.22.1" }, "http://a.test:8080/x.cgi"],
    [
      "adds none where nginx keeps it",
      { SERVER_SOFTWARE: "nginx/1.22.1", HOST_KEEPS_PORT: "1" },
      "http://a.test/x.cgi",
    ],
    ["lets Host win behind a port mapping", { SERVER_SOFTWARE: "Apache" }, "http://a.test/x.cgi"],
    ["adds the port with no Host", { SERVER_SOFTWARE: "Apache", HTTP_HOST: "" }, "http://server.test:8080/x.cgi"],
  ].map(([title, env, url]) => [title, { HTTP_HOST: "a.test", SERVER_PORT: "8080", ...env }, url]),
  ["prefers the client's port", { HTTP_HOST: "a.test:81", SERVER_PORT: "8080" }, "http://a.test:81/x.cgi"],
  ["sees HTTPS", { HTTP_HOST: "a.test:443", HTTPS: "ON", SERVER_PORT: "443" }, "https://a.test/x.cgi"],
  ["takes HTTPS=off for off", { HTTPS: "off" }, "http://server.test/x.cgi"],
  ["brackets IPv6", { SERVER_NAME: "::1", SERVER_PORT: "81" }, "http://[::1]:81/x.cgi"],
  [
    "ignores X-Forwarded-*",
    { HTTP_X_FORWARDED_HOST: "b.test", HTTP_X_FORWARDED_PROTO: "https" },
    "http://server.test/x.cgi",
  ],
  ["uses baseUrl", { HTTP_HOST: "inner:81", TSCGI_BASE_URL: "https://b.test/" }, "https://b.test/x.cgi"],
  ["escapes PATH_INFO", { PATH_INFO: "/é ?#%" }, "http://server.test/x.cgi/%C3%A9%20%3F%23%25"],
  [
    "escapes a raw URI",
    { REQUEST_URI: '/x.cgi/"><b>?q', QUERY_STRING: "q=<#>" },
    "http://server.test/x.cgi/%22%3E%3Cb%3E?q=%3C%23%3E",
  ],
  ["drops an absolute URI's host", { REQUEST_URI: "http://b.test//c.test/x.cgi" }, "http://server.test/c.test/x.cgi"],
]) {
  it(`own URL: ${title}`, () => assert.equal(utilsFor({ ...SCRIPT, ...env }).getSelfRefUrlWithQuery(), expected));
}

it("never echoes a malformed Host", () => {
  for (const host of [
    'a"><b>',
    "a.test/x",
    "u@a.test",
    "a.test:99999",
    "a b",
    "a\r\nX: y",
    "a.test#",
    "[::g]",
    "a.test\n",
  ]) {
    assert.equal(utilsFor({ ...SCRIPT, HTTP_HOST: host }).getSelfRefHostUrl(), "http://server.test");
    assert.equal(utilsFor({ HTTP_HOST: host, SERVER_NAME: host }).getHost(), "localhost");
  }
});
