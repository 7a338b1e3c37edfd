import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { HttpError, html } from "../../src/index.ts";
import { router } from "../../src/router.ts";
import { session } from "../../src/session.ts";
import { post, URLENCODED } from "../support/cgi.ts";
import { respond } from "./inside.ts";
import { SECRET } from "./secret.ts";

const ask = (app, request, env) => {
  const [, REQUEST_METHOD, PATH_INFO] = /^(\S+) (.*)/s.exec(request);
  return respond(app, { REQUEST_METHOD, PATH_INFO, ...env });
};

/** Routes that answer with their own key and parameters. */
const telling = (keys, options) =>
  router(
    Object.fromEntries(keys.map((key) => [key, ({ params }) => Utils.sendJson([key, params], { x_route: key })])),
    options,
  );

describe("matching", () => {
  const KEYS = [
    "/",
    "/t/:id",
    "/t/new",
    "/t/:id.csv",
    "/t/:id/files/:name",
    "/é",
    "/page/:n?",
    "/docs/:path+",
    "/all/:path*",
    "/all/:one",
    "/any/*",
  ].map((path) => `GET ${path}`);

  it("finds the most exact route, in whatever order they are given", async () => {
    for (const app of [telling(KEYS), telling(KEYS.toReversed())]) {
      for (const [path, pattern, params = {}] of [
        ["", "/"],
        ["/", "/"],
        ["/t/7", "/t/:id", { id: "7" }],
        ["/t/7/", "/t/:id", { id: "7" }],
        ["/t/100% é?%41", "/t/:id", { id: "100% é?%41" }],
        ["/t/new", "/t/new"],
        ["/t/a.b.csv", "/t/:id.csv", { id: "a.b" }],
        ["/t/new/files/a.txt", "/t/:id/files/:name", { id: "new", name: "a.txt" }],
        ["/é", "/é"],
        ["/page", "/page/:n?"],
        ["/page/2", "/page/:n?", { n: "2" }],
        ["/docs/a/b", "/docs/:path+", { path: "a/b" }],
        ["/all", "/all/:path*", { path: "" }],
        ["/all/a", "/all/:one", { one: "a" }],
        ["/any/a/b", "/any/*", { "*": "a/b" }],
      ]) {
        assert.deepEqual((await ask(app, `GET ${path}`)).json(), [`GET ${pattern}`, params], path);
      }
    }
  });

  it("answers 404 for all else, and puts no step of a path in a parameter", async () => {
    for (const path of "/t /T/7 /t/7/x //t/7 /t//7 /t/.. /t/. /docs /docs/a/../b /any//etc /page/1/2 /constructor".split(
      " ",
    )) {
      assert.equal((await ask(telling(KEYS), `GET ${path}`)).status, 404, path);
    }
  });

  it("refuses a pattern that it would misread", () => {
    for (const [key, message] of [
      ["/t", /a method in capitals and a path/],
      ["get /t", /a method in capitals/],
      ["GET /t/:id(\\d+)", /A segment is text/],
      ["GET /t/**", /A segment is text/],
      ["GET /t/*/x", /must be the last/],
      ["GET /:a/:a", /twice/],
    ]) {
      assert.throws(() => telling([key]), message);
    }
    assert.throws(() => router({ "GET /": "x" }), /must be a function/);
    assert.throws(() => router({}, { befor() {} }), /no option "befor"/);
  });
});

it("answers 405, OPTIONS and HEAD", async () => {
  const app = telling([
    "GET /t/:id",
    "DELETE /t/:id",
    "POST /t/new",
    "POST /in",
    "HEAD /own",
    "GET /own",
    "GET|PUT /both",
  ]);
  for (const [request, status, allow, route] of [
    ["PUT /t/7", 405, "GET, HEAD, DELETE, OPTIONS"],
    ["OPTIONS /t/new", 204, "POST, GET, HEAD, DELETE, OPTIONS"],
    ["HEAD /in", 405, "POST, OPTIONS"],
    ["OPTIONS /none", 404],
    ["POST /both", 405, "GET, HEAD, PUT, OPTIONS"],
    ...["GET", "HEAD", "PUT"].map((method) => [`${method} /both`, 200, undefined, "GET|PUT /both"]),
    ["GET /t/new", 200, undefined, "GET /t/:id"],
    ["HEAD /t/7", 200, undefined, "GET /t/:id"],
    ["HEAD /own", 200, undefined, "HEAD /own"],
  ]) {
    const reply = await ask(app, request);
    assert.deepEqual([reply.status, reply.header("Allow"), reply.header("X-Route")], [status, allow, route], request);
    if (request.startsWith("HEAD")) assert.equal(reply.text, "");
  }
});

it("sends what a route returns", async () => {
  for (const [route, status, text] of [
    [async () => html`<p>${"<"}</p>`, 200, /^<p>&lt;<\/p>$/],
    [() => Utils.setStatus(422) ?? html`no`, 422, /^no$/],
    [() => Response.json([1], { status: 201 }), 201, /^\[1\]$/],
    [() => Utils.sendRedirect("/x", 303), 303, /^$/],
    [() => 204, 204, /^$/],
    [() => 410, 410, /Gone/],
    [() => "<p>unescaped</p>", 500, /Internal/],
    [() => {}, 500, /Internal/],
  ]) {
    const reply = await ask(router({ "GET /": route }), "GET /");
    assert.equal(reply.status, status, String(route));
    assert.match(reply.text, text);
  }
});

describe("before", () => {
  it("keeps the route from running in each way that a guard may refuse", async () => {
    for (const [before, status] of [
      [() => Promise.reject(new HttpError(401)), 401],
      [async () => false, 403],
      [() => 404, 404],
      [() => html`Log in`, 200],
      [() => Response.redirect("https://example.org/", 303), 303],
      [() => void Utils.sendRedirect("/login"), 302],
      [() => void Utils.setStatus(401), 401],
      [() => void Utils.setHeader("Location", "/login"), 302],
      [() => "Log in", 500],
    ]) {
      let hasRun = false;
      const reply = await ask(router({ "GET /": () => (hasRun = true) }, { before }), "GET /");
      assert.deepEqual([reply.status, hasRun], [status, false], String(before));
    }
  });

  it("sees the path as it was matched, and runs for no route too", async () => {
    const seen = [];
    const app = telling(["GET /t/:id"], { before: ({ route, path, params }) => void seen.push([route, path, params]) });
    assert.deepEqual([(await ask(app, "HEAD /t/7/")).status, (await ask(app, "GET /x")).status], [200, 404]);
    assert.deepEqual(seen, [
      ["GET /t/:id", "/t/7", { id: "7" }],
      [undefined, "/x", {}],
    ]);
  });
});

describe("another origin", () => {
  const trustedOrigins = ["https://Shop.example.org:443/"];

  it("is refused an unsafe method, by Sec-Fetch-Site or else Origin", async () => {
    const app = telling(["GET /", "POST /", "DELETE /"], { trustedOrigins });
    for (const [site, origin, status] of [
      [undefined, undefined, 200],
      ["same-origin", "null", 200],
      ["none", undefined, 200],
      ["same-site", "http://www.example.org", 403],
      ["cross-site", "http://example.org", 403],
      ["cross-site", undefined, 403],
      ["same-site", "https://shop.example.org", 200],
      [undefined, "http://example.org", 200],
      [undefined, "https://example.org", 200],
      [undefined, "http://example.org:8080", 403],
      [undefined, "http://example.org.example.com", 403],
      [undefined, "http://shop.example.org", 403],
      [undefined, "null", 403],
    ]) {
      const env = { HTTP_HOST: "example.org", HTTP_SEC_FETCH_SITE: site, HTTP_ORIGIN: origin };
      const statuses = await Promise.all(
        ["GET /", "POST /", "DELETE /"].map(async (it) => (await ask(app, it, env)).status),
      );
      assert.deepEqual(statuses, [200, status, status], `${site} ${origin}`);
    }
    assert.equal(
      (await ask(app, "POST /", { HTTPS: "on", HTTP_HOST: "example.org", HTTP_ORIGIN: "http://example.org" })).status,
      403,
    );
  });

  it("is trusted by verifyCsrf if it is by the router", async () => {
    const routes = {
      "GET /": async () => html`${(await session()).csrfToken}`,
      "POST /": async () => (await session()).verifyCsrf() ?? 204,
    };
    const app = router(routes, { trustedOrigins });
    const page = await respond(app, { TSCGI_SECRET: SECRET });
    const env = {
      TSCGI_SECRET: SECRET,
      HTTP_COOKIE: page.header("Set-Cookie"),
      HTTP_ORIGIN: "https://shop.example.org",
    };
    const body = `_csrf=${page.text}`;
    assert.equal((await respond(app, post(URLENCODED, body, env), body)).status, 204);
  });

  it("can't be trusted by a wildcard or a bare host", () => {
    for (const origin of ["*", "null", "example.org", "https://*.example.org", "https://example.org/a"]) {
      assert.throws(() => router({}, { trustedOrigins: [origin] }), /Give a scheme and a host/);
    }
  });
});
