// Fetch frameworks, each exported as its own manual has it. In a host, all of them run on the light classes.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { gunzipSync } from "node:zlib";
import { callCgi, MULTIPART, multipart, post } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { deploy, needsFrameworks, scriptsIn } from "./project.ts";

const JSON_TYPE = "application/json";

/** `send(script, env, body)` makes a request. */
function frameworkTests(send) {
  const call = (app, target, env, body = "") => {
    const [path, QUERY_STRING = ""] = target.split("?");
    const where = { REQUEST_URI: `/desk${target}`, PATH_INFO: decodeURIComponent(path), QUERY_STRING };
    return send(app, { TSCGI_MOUNT: "/desk", SCRIPT_NAME: `/cgi-bin/${app}.cgi`, ...where, ...env }, body);
  };
  const submit = (app, target, type, body) => call(app, target, post(type, body), body);

  for (const app of ["hono", "itty", "h3", "elysia", "remix"]) {
    it(`${app} routes, reads bodies, redirects within its mount, and streams`, async () => {
      assert.deepEqual((await call(app, "/users/a%20%C3%A9?q=1+2")).json(), { id: "a é", q: "1 2" });
      const echo = await submit(app, "/echo", JSON_TYPE, '{"a":"é"}');
      assert.deepEqual([echo.status, echo.json()], [201, { a: "é" }]);
      assert.equal(
        (await submit(app, "/upload", MULTIPART, multipart(['name="file"; filename="a"', "sent"]))).text,
        "sent",
      );
      const login = await call(app, "/login");
      assert.deepEqual([login.status, login.head.match(/(?<=^set-cookie: )\w=\d/gim)], [302, ["a=1", "b=2"]]);
      assert.match(login.header("Location"), /^(?:http:\/\/localhost)?\/desk\/home$/);
      assert.equal((await call(app, "/events")).text, "data: one\n\ndata: two\n\n");
    });
  }

  it("Hono's middleware logs, compresses and trims, and its text has a type", async () => {
    const large = await call("hono", "/large", { HTTP_ACCEPT_ENCODING: "gzip" });
    assert.deepEqual([large.header("Content-Encoding"), large.header("Access-Control-Allow-Origin")], ["gzip", "*"]);
    assert.match(large.header("Content-Type"), /^text\/plain/);
    assert.equal(`${gunzipSync(large.body)}`, "large ".repeat(1000));
    assert.match(large.stderr, /<-- GET \/large\n--> GET \/large/);
    assert.equal((await call("hono", "/users/a%2Fb")).json().id, "a/b");
    assert.equal((await call("hono", "/users/7/")).header("Location"), "http://localhost/desk/users/7");
  });

  it("GraphQL Yoga answers a query and a subscription", async () => {
    const query = await submit("yoga", "/graphql", JSON_TYPE, JSON.stringify({ query: '{ greet(name: "Zoë") }' }));
    assert.deepEqual(query.json(), { data: { greet: "Hello, Zoë!" } });
    const events = await call("yoga", "/graphql?query=subscription{word}", { HTTP_ACCEPT: "text/event-stream" });
    assert.match(events.text, /"one".*"two".*event: complete/s);
  });

  it("tRPC answers a query and a mutation", async () => {
    assert.deepEqual((await call("trpc", "/trpc/greet?input=%22Ada%22")).json(), { result: { data: "Hello, Ada!" } });
    assert.deepEqual((await submit("trpc", "/trpc/shout", JSON_TYPE, '"é"')).json(), { result: { data: "É" } });
  });
}

describe("fetch frameworks", needsFrameworks(), () => {
  const build = (...flags) => deploy(scriptsIn("fetch-apps"), {}, ["--interpreter", ...flags]);
  const asCgi = (site, app, env, body) => callCgi(join(site, `dist/cgi-bin/${app}.cgi`), env, body);
  let site;
  before(async () => {
    site = await build("/usr/bin/env node", "--fastcgi", "dist/host");
  });

  it("bundles Hono, though its logger imports a platform's module by a constant", () => {
    assert.match(readFileSync(join(site, "dist/cgi-bin/hono.cgi"), "latin1"), /cloudflare:workers/);
  });

  for (const [name, node, options] of [
    ["this Node", process.execPath, {}],
    ["the newest LTS Node", NEWEST_NODE, needsExtras()],
  ]) {
    const PATH = dirname(node);
    describe(`cold on ${name}`, { ...options, concurrency: 2 }, () => {
      frameworkTests((app, env, body) => asCgi(site, app, { ...env, PATH }, body));
    });

    describe(`in a host on ${name}`, options, () => {
      let host;
      before(async () => {
        host = await startHost(join(site, "dist/host"), ["--workers", "1"], { env: { PATH } });
      });
      after(() => host.stop());
      frameworkTests((app, env, body) => host.call(app, env, body));
    });
  }

  describe("cold on Bun", { ...needsExtras(), concurrency: 2 }, () => {
    let forBun;
    before(async () => {
      forBun = await deploy(scriptsIn("fetch-apps"), {}, ["--runtime", BUN]);
    });
    frameworkTests((app, env, body) => asCgi(forBun, app, env, body));
  });
});
