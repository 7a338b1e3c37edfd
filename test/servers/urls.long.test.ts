// Mounts and static files: the same URLs under `serve` and on each generated configuration.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { URLENCODED } from "../support/cgi.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { stub } from "../support/servers.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";
import { buildSite, FILES, MOUNTS } from "./mounted-site.ts";

const warm = await buildSite({ ...MOUNTS, home: "/" }, FILES, ["--warm"]);

const sitesAt = async (basePath) => ({
  whole: await buildSite({ ...MOUNTS, home: "/" }, FILES, undefined, basePath),
  beside: await buildSite(MOUNTS, FILES, undefined, basePath),
  bare: await buildSite({ ...MOUNTS, home: "/" }, {}, undefined, basePath),
  unmounted: await buildSite({}, FILES, undefined, basePath),
});
const SITES = [await sitesAt(""), await sitesAt("/~club/v1.0")];

/** The tests' paths are below the site's basePath. */
function serving(title, options, site, start, tests) {
  const { basePath } = site;
  describe(basePath ? `${title}, below a basePath` : title, options, () => {
    let server;
    before(async () => {
      server = await start(site);
    });
    after(() => server?.stop());
    const get = (path, request) => call(server.port, basePath + path, request);
    tests(Object.assign(get, { basePath }), () => `http://127.0.0.1:${server.port}${basePath}`);
    if (!basePath) return;
    it("has nothing outside the basePath, and an answer at the basePath itself", async () => {
      const paths = ["/desk", "/desk/app.css", "/index.html", "/cgi-bin/plain.cgi", "/_assets/app-1a2b.js"];
      const near = ["x/index.html", "../.env", "docs/index.html"].map((rest) => basePath + rest);
      for (const path of [...paths, ...near, "/~club/v1x0/desk"])
        assert.ok([403, 404].includes((await call(server.port, path)).status), path);
      const { status, headers, json } = await get("");
      if (status === 200) assert.equal(json().ran, "home");
      else assert.ok(headers.location?.endsWith(`${basePath}/`), `${status} ${headers.location}`);
    });
  });
}

async function assertRoutes(get, routes) {
  for (const [path, script, prefix, rest] of routes) {
    const reply = await get(path);
    assert.equal(reply.status, 200, path);
    const { ran, name, path: info } = reply.json();
    assert.deepEqual([ran, name, info], [script, get.basePath + prefix, rest], path);
  }
}

async function assertFiles(get, files) {
  for (const [path, text] of Object.entries(files)) assert.equal((await get(path)).text, text, path);
}

function keepsSecrets(get) {
  it("hands out nothing else that the build ships", async () => {
    const shipped = [".env", "host", "templates/page.txt", "node_modules/a/index.js", "cgi-bin/data/page.txt"];
    const hidden = [
      "/.secret",
      "/desk/.secret",
      "/_assets/.secret",
      "/.git/config",
      "/%2esecret",
      "/.well-known/.secret",
    ];
    const paths = [...shipped.flatMap((path) => ["/", "/../", "/desk/..%2f..%2f"].map((up) => up + path)), ...hidden];
    for (const path of paths) assert.doesNotMatch((await get(path)).text, /SECRET|^#!/, path);
    assert.doesNotMatch((await get("/tool.cgi")).text, /^ran/);
  });
}

function cachesAssets(get) {
  it("lets a browser keep an asset for a year, and nothing else", async () => {
    const { text, headers } = await get("/_assets/app-1a2b.js");
    assert.deepEqual([text, headers["cache-control"]], ["asset", "public, max-age=31536000, immutable"]);
    for (const path of ["/_assets/gone.js", "/_assets/", "/_assets/.secret", "/_assets/app-1a2b.js/x", "/desk/app.css"])
      assert.doesNotMatch((await get(path)).headers["cache-control"] ?? "", /immutable|max-age/, path);
  });
}

function mountTests(name, get, origin) {
  it("routes each mount, the longest first", () =>
    assertRoutes(get, [
      ["/", "home", "", "/"],
      ["/desktop/7", "home", "", "/desktop/7"],
      ["/desk", "desk", "/desk", ""],
      ["/desk/", "desk", "/desk", "/"],
      ["/desk/desk/a.cgi/b", "desk", "/desk", "/desk/a.cgi/b"],
      ["/desk/v1.0/a", "admin/tool", "/desk/v1.0", "/a"],
      ["/cgi-bin/own.cgi/a", "own", "/cgi-bin/own.cgi", "/a"],
      ["/cgi-bin/plain.cgi/a", "plain", "/cgi-bin/plain.cgi", "/a"],
    ]));

  it("passes the query and the body, and knows the public URL", async () => {
    const body = `b=${"x".repeat(1_500_000)}`;
    const seen = (await get("/desk/7?a=%26+%C3%A9", { headers: { "Content-Type": URLENCODED }, body })).json();
    assert.deepEqual(
      [seen.a, seen.size, seen.url, seen.link],
      ["& é", 1_500_000, `${origin()}/desk/7?a=%26+%C3%A9`, `${origin()}/desk/x`],
    );
    assert.equal((await get("/desk/7", { method: "DELETE" })).json().method, "DELETE");
  });

  it("reads odd paths alike", async () => {
    await assertRoutes(get, [
      ["/desk/%C3%A9%20%E6%97%A5+%3F%23%2541;{a}$1", "desk", "/desk", "/é 日+?#%41;{a}$1"],
      ["//%64esk//./a/.b/...", "desk", "/desk", "/a/.b/..."],
      ["/a%3Fb%25/", "home", "", "/a?b%/"],
    ]);
    if (name === "serve") assert.equal((await get("/x/../desk")).status, 400);
    else await assertRoutes(get, [["/x/../desk/a/%2e%2e/b", "desk", "/desk", "/b"]]);
    if (name === "apache") assert.equal((await get("/desk/a%2Fb")).status, 404);
    else await assertRoutes(get, [["/desk/a%2Fb", "desk", "/desk", "/a/b"]]);
  });

  it("serves a file before a mount, and a folder never", async () => {
    await assertFiles(get, { "/a%20%C3%A9.txt": "top", "/desk/app.css": "css", "/.well-known/a.txt": "known" });
    await assertRoutes(get, [
      ["/docs", "home", "", "/docs"],
      ["/docs/", "home", "", "/docs/"],
      ["/desk/app.css/a", "desk", "/desk", "/app.css/a"],
    ]);
  });

  it("runs a mounted script nowhere else", async () => {
    for (const path of ["desk.cgi", "home.cgi/a", "admin/tool.cgi", "/desk.cgi", "%64esk.cgi", "missing.cgi"]) {
      assert.ok([403, 404].includes((await get(`/cgi-bin/${path}`)).status), path);
    }
  });

  keepsSecrets(get);
  cachesAssets(get);
}

function fileTests(get) {
  it("serves files and index pages, and nothing for other paths", async () => {
    await assertFiles(get, { "/": "index", "/docs/": "docs", "/desk/app.css": "css", "/.well-known/a.txt": "known" });
    assert.match((await get("/docs")).headers.location, /\/docs\/$/);
    assert.ok([403, 404].includes((await get("/desktop")).status));
  });
  keepsSecrets(get);
  cachesAssets(get);
}

function siteTests({ whole, beside, bare, unmounted }, name, label, options, start) {
  serving(`mounts under ${label}`, options, whole, start, (...it) => mountTests(name, ...it));
  serving(`a mount beside a static site under ${label}`, options, beside, start, (get) => {
    it("is routed", () => assertRoutes(get, [["/desk", "desk", "/desk", ""]]));
    fileTests(get);
  });
  serving(`mounts with no static files under ${label}`, options, bare, start, (get) => {
    it("are routed", () =>
      assertRoutes(get, [
        ["/index.html", "home", "", "/index.html"],
        ["/desk/a", "desk", "/desk", "/a"],
        ["/cgi-bin/plain.cgi", "plain", "/cgi-bin/plain.cgi", ""],
      ]));
  });
  serving(`static files with no mount under ${label}`, options, unmounted, start, fileTests);
}

for (const sites of SITES) siteTests(sites, "serve", "serve", {}, ({ root }) => stub([], { cwd: root }));

for (const { name, mode, options } of SET_UPS) {
  const start = ({ root }) => startGenerated(root, { name, mode });
  if (mode === "fastcgi") {
    for (const sites of SITES) siteTests(sites, name, `${name}, fastcgi`, options, start);
    continue;
  }
  for (const { whole } of SITES)
    serving(`mounts under ${name}, cold`, options, whole, start, (...it) => mountTests(name, ...it));
  serving(`mounts under ${name}, warm`, options, warm, start, (get, origin) => {
    after(() => stopWarmHosts(warm.out));
    mountTests(name, get, origin);
    it("needs one host for them all", () => assert.equal(warmHosts(warm.out).length, 1));
  });
}
