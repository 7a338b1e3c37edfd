// A page on a second origin calls a deployed router from Chromium, in each mode.
import assert from "node:assert/strict";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { it } from "node:test";
import { cgiVariables } from "../../src/dev/variables.ts";
import { launchChromium, needsChromium } from "../support/browser.ts";
import { freePort } from "../support/http.ts";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder } from "../support/tools.ts";

const port = await freePort();
const origin = (name) => `http://${name}.site.test:${port}`;

const api = (cors) => `import { HttpError } from "tscgi";
  import { router } from "tscgi/router";
  export default router({
    "POST /login": () => Utils.sendText("in", { cookie: { user: "ada" } }),
    "GET|PUT /me": () => Utils.sendJson(Utils.cookie("user") ?? "nobody"),
    "POST /json": () => Response.json(Utils.json()),
    "GET /refuses": () => { throw new HttpError(429); },
    "GET /crashes": () => { throw new Error("boom"); },
    "GET /late": () => new Promise(() => setTimeout(() => { throw new Error("boom"); })),
    "GET /exits": () => process.exit(1),
    "GET /silent": () => {},
  }, {
    cors: { ...${JSON.stringify(cors)}, exposeHeaders: ["Content-Security-Policy"] },
    before: () => Utils.setHeader("Content-Security-Policy", "default-src 'none'", { always: true }),
  });`;

let current;
/** Passes /cgi-bin/NAME.cgi to the mode that is being tested. Any other path is an empty page. */
const server = createServer(async (request, response) => {
  const [, name, pathInfo] = /^\/cgi-bin\/(\w+)\.cgi(.*)/.exec(request.url) ?? [];
  if (!name) return response.setHeader("Content-Type", "text/html").end();
  const { method, url: uri, socket } = request;
  const headers = Object.entries(request.headers);
  const [local, remote] = [socket.address(), socket.address()];
  const env = cgiVariables({
    method,
    uri,
    scriptName: `/cgi-bin/${name}.cgi`,
    scriptFile: `${current.dist}/cgi-bin/${name}.cgi`,
    pathInfo,
    headers,
    documentRoot: "/",
    httpVersion: "1.1",
    local,
    remote,
  });
  const { status, head, body } = await current.call(name, JSON.parse(JSON.stringify(env)), await buffer(request));
  response
    .writeHead(
      status,
      head.split("\r\n").flatMap((line) => line.split(/: (.*)/, 2)),
    )
    .end(body);
});
server.listen(port, "127.0.0.1").unref();

/** Opens a page on this host, and returns a function that fetches from it. */
async function pageOn(host, context) {
  const page = await context.newPage();
  await page.goto(origin(host));
  const fetchThere = ([url, init]) =>
    fetch(url, { ...init, signal: AbortSignal.timeout(15_000) }).then(
      async (reply) => [reply.status, reply.ok ? await reply.text() : reply.headers.get("Content-Security-Policy")],
      (error) => error.message,
    );
  return (path, init) => page.evaluate(fetchThere, [`${origin("api")}/cgi-bin/${path}`, init]);
}

const root = tempFolder({
  "package.json": "{}",
  "cgi-bin/listed.ts": api({ origins: [origin("shop")], credentials: true }),
  "cgi-bin/open.ts": api({ origins: "*" }),
});
const json = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body });

await inEveryMode(root, (site) => {
  it("lets a listed origin read replies and errors, and no other origin", needsChromium(), async (t) => {
    current = site;
    const browser = await launchChromium();
    t.after(() => browser.close());
    const context = await browser.newContext();
    const [shop, evil] = [await pageOn("shop", context), await pageOn("evil", context)];
    const credentials = "include";
    assert.deepEqual(await shop("listed.cgi/login", { method: "POST", credentials }), [200, "in"]);
    assert.deepEqual(await shop("listed.cgi/me", { method: "PUT", credentials, headers: { "X-A": "1" } }), [
      200,
      '"ada"',
    ]);
    for (const [path, status, init] of [
      ["json", 400, json("{")],
      ["missing", 404, { method: "PUT" }],
      ["me", 405, { method: "DELETE" }],
      ["refuses", 429],
      ...["crashes", "late", "exits", "silent"].map((path) => [path, 500]),
    ]) {
      assert.deepEqual(
        await shop(`listed.cgi/${path}`, { ...init, credentials }),
        [status, "default-src 'none'"],
        path,
      );
    }

    for (const path of ["listed.cgi/me", "open.cgi/me"]) {
      for (const method of ["GET", "PUT"]) assert.equal(await evil(path, { method, credentials }), "Failed to fetch");
    }
    assert.deepEqual(await evil("open.cgi/me", { method: "PUT" }), [200, '"nobody"']);
    assert.deepEqual(await evil("open.cgi/json", json("[1]")), [200, "[1]"]);
    assert.equal((await evil("open.cgi/login", { method: "POST" }))[0], 403);
  });
});
