// The setting `apps` with a server of no framework: what is shipped, what the server sees, and how it fails.
import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { fakePackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder, tscgi, until, writeFiles } from "../support/tools.ts";

/** Another program on the machine, which has the port that the app asks for. */
const stranger = { requests: 0, server: createServer((_, response) => response.end(`${++stranger.requests}`)) };
await once(stranger.server.listen(0, "127.0.0.1"), "listening");
after(() => stranger.server.close());

const SERVER = `const { createServer } = require("node:http"), { readFileSync } = require("node:fs"), { join } = require("node:path");
  const routes = {
    seen: ({ url, headers }) => ({ url, headers }),
    files: () => [require("linked"), require(process.env.ENGINE), require("../lib/own.js"), readFileSync("views/a.txt", "utf8"),
      readFileSync(join(__dirname, "../traced.txt"), "utf8")],
    variables: () => [process.env.NODE_ENV, process.env.AT_START, process.env.FROM_FILE],
    self: async () => (await fetch("http://localhost:" + process.env.PORT + "/variables")).json(),
    signals: () => process.listeners("SIGTERM").includes(stop),
    never: () => [join(__dirname, "../dev.db"), join(__dirname, "../.env"), join(__dirname, "../data/a.json")].map((it) => readFileSync(it)),
  };
  function stop() { process.exit(); }
  process.on("SIGTERM", stop);
  process.env.AT_START = "set";
  createServer((_, response) => response.end("metrics")).listen(9);
  if (require.main === module) setTimeout(() => createServer(async (request, response) => {
    const route = routes[request.url.split("?")[0].split("/").at(-1)];
    if (!route) return response.writeHead(302, { Location: "/elsewhere", "X-Url": request.url }).end();
    console.log("answering");
    response.end(JSON.stringify(await route(request)));
  }).listen(process.env.PORT, () => console.log("the banner")), 0);`;

const manifest = (apps, more) => JSON.stringify({ tscgi: { apps, ...more } });
const build = (cwd, ...flags) => tscgi(["build", ...flags], { cwd });
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((it) => it.split("/").at(-1));
const at = (path, more) => ({
  REQUEST_URI: path,
  QUERY_STRING: path.split("?")[1] ?? "",
  HTTP_HOST: "club.test",
  ...more,
});

const root = tempFolder({
  "package.json": manifest(
    {
      site: {
        entry: "build/server.js",
        mount: "/shop",
        static: { "/assets": "build/client" },
        env: { ENGINE: "engine", PORT: `${stranger.server.address().port}` },
        external: ["engine"],
        include: ["views"],
        envFile: join(tempFolder({ env: "FROM_FILE=file" }), "env"),
      },
    },
    { basePath: "/~club" },
  ),
  ".gitignore": "build\n*.db\n",
  "build/server.js": SERVER,
  "build/client/a.css": "",
  "build/.env.local": "",
  "lib/own.js": 'module.exports = "own";',
  "views/a.txt": "view",
  "traced.txt": "traced",
  ...Object.fromEntries(["dev.db", ".env", "data/a.json", "notes.txt"].map((name) => [name, "private"])),
  "node_modules/.store/linked/index.js": 'module.exports = "linked";',
  ...fakePackages({
    engine: {
      "package.json": { dependencies: { part: "1" } },
      "index.js": 'module.exports = require(["pa", "rt"].join(""));',
    },
    part: { "index.js": 'module.exports = "engine";' },
    unused: { "unused.js": "" },
  }),
});
symlinkSync(".store/linked", join(root, "node_modules/linked"));
symlinkSync("../notes.txt", join(root, "build/leak"));

await inEveryMode(root, (site) => {
  const ask = (path, env) => site.call("site", at(`/~club/shop${path}`, env));

  it("finds its packages, its files and its variables, and logs no banner when cold", async () => {
    const reply = await ask("/files");
    assert.deepEqual(reply.json(), ["linked", "engine", "own", "view", "traced"]);
    assert.equal(reply.stderr, "answering\n");
    assert.deepEqual((await ask("/variables")).json(), ["production", "set", "file"]);
    assert.equal((await ask("/signals")).json(), false);
  });

  it("sees the whole public path, and its redirects are left alone", async () => {
    for (const path of ["", "/", "?a=1", "/a%20b/"]) {
      const reply = await ask(path);
      assert.deepEqual([reply.header("X-Url"), reply.header("Location")], [`/~club/shop${path}`, "/elsewhere"]);
    }
  });

  it("gets forwarding headers from tscgi alone", async () => {
    const names = [
      "X_FORWARDED_HOST",
      "X_FORWARDED_PROTO",
      "X_FORWARDED_FOR",
      "X_FORWARDED_PREFIX",
      "FORWARDED",
      "X_REAL_IP",
    ];
    const forged = Object.fromEntries(names.map((name) => [`HTTP_${name}`, "evil.test"]));
    const { headers } = (
      await ask("/seen", { ...forged, HTTPS: "on", SERVER_PORT: "443", REMOTE_ADDR: "2001:db8::1" })
    ).json();
    assert.deepEqual(headers, {
      host: "club.test",
      "x-forwarded-host": "club.test",
      "x-forwarded-proto": "https",
      "x-forwarded-for": "2001:db8::1",
    });
  });

  it("reaches only itself on its own port", async () => {
    assert.deepEqual([(await ask("/self")).json(), stranger.requests], [["production", "set", "file"], 0]);
  });

  it("has nothing private or unused beside it, and its static files in public/", () => {
    const unwanted = ["dev.db", ".env", ".env.local", "a.json", "notes.txt", "leak", "unused.js"];
    assert.deepEqual(
      filesIn(site.dist).filter((name) => unwanted.includes(name)),
      [],
    );
    assert.deepEqual(readdirSync(join(site.dist, "public/shop/assets")), ["a.css"]);
  });
});

it("lets doctor find a package of the app that is missing", async () => {
  const doctor = async () => (await tscgi(["doctor"], { cwd: root })).stdout;
  assert.doesNotMatch(await doctor(), /stale|package/);
  rmSync(join(root, "dist/tscgi-apps/site/node_modules/part"), { recursive: true });
  assert.match(await doctor(), /node_modules\/part is missing/);
});

const listening = (text) => `require("node:http").createServer((_, res) => res.end(${text})).listen(3000);`;

describe("building an app", { concurrency: 2 }, () => {
  it("replaces its code, keeps what it has stored, and removes its script with its setting", async () => {
    const cwd = tempFolder({
      "package.json": manifest({ site: { entry: "out/main.js", static: { "/": "files" }, mount: "/" } }),
      "out/main.js": listening('"one"'),
      "out/old.js": "",
      "files/a.txt": "",
      "cgi-bin/hello.ts": 'Utils.sendText("hello");',
    });
    const [script, home] = [join(cwd, "dist/cgi-bin/site.cgi"), join(cwd, "dist/tscgi-apps/site")];
    await build(cwd);
    writeFiles(home, { "uploads/kept.txt": "", "out/cached.html": "" });
    writeFiles(cwd, { "out/main.js": listening('"second"') });
    rmSync(join(cwd, "out/old.js"));
    await build(cwd);
    await build(cwd, "cgi-bin/hello.ts");
    assert.equal((await callCgi(script)).text, "second");
    assert.deepEqual([readdirSync(join(home, "out")), readdirSync(join(cwd, "dist/public"))], [["main.js"], ["a.txt"]]);
    writeFiles(cwd, { "package.json": "{}" });
    assert.match((await build(cwd)).stderr, /tscgi-apps\/site belongs to no app/);
    assert.deepEqual([existsSync(script), existsSync(join(home, "uploads/kept.txt"))], [false, true]);
  });

  it("takes none of tscgi's outputs or the site's data from a dist/ that they share", async () => {
    const cwd = tempFolder({
      "package.json": manifest({ site: { framework: "nest" } }),
      "dist/main.js": listening('"nest"'),
      "dist/data/site.db": "",
      "public/a.txt": "",
    });
    for (const _ of [1, 2]) await build(cwd, "--fastcgi", "dist/host");
    assert.deepEqual(readdirSync(join(cwd, "dist/tscgi-apps/site/dist")), ["main.js"]);
  });

  it("names a build that is missing or stale, with its command", async () => {
    const cwd = tempFolder({
      "package.json": JSON.stringify({ devDependencies: { "@sveltejs/kit": "3" } }, null, "\t"),
    });
    await tscgi(["init"], { cwd });
    assert.deepEqual(readdirSync(cwd), ["package.json"]);
    assert.match(readFileSync(join(cwd, "package.json"), "utf8"), /\n\t\t\t\t"framework": "sveltekit"/);
    const missing = await build(cwd);
    assert.deepEqual([missing.code, /no build\/index\.js.*npx vite build/.test(missing.stderr)], [1, true]);
    writeFiles(cwd, { "src/page.js": "", "build/index.js": "", "build/client/a.js": "", "README.md": "" });
    assert.equal((await build(cwd)).stderr, "");
    utimesSync(join(cwd, "src/page.js"), new Date(), new Date(Date.now() + 5000));
    assert.match((await build(cwd)).stderr, /stale: src\/page\.js is newer.*npx vite build/);
    writeFiles(cwd, fakePackages({ "@sveltejs/kit": { "package.json": { engines: { node: ">=999" } } } }));
    assert.match((await build(cwd)).stderr, /SvelteKit asks for Node >=999.*"runtime"/);
    writeFiles(cwd, { "package.json": manifest({ site: { framework: "sveltekit", mount: "/shop" } }) });
    assert.match((await build(cwd)).stderr, /set paths\.base to "\/shop"/);
  });

  it("gives two apps a folder each, and no host to share", async () => {
    const apps = { a: { entry: "main.js", folder: "a" }, b: { entry: "main.js", folder: "b" } };
    const main = listening('require("node:fs").readFileSync("name.txt")');
    const cwd = tempFolder({ "a/main.js": main, "b/main.js": main, "a/name.txt": "A", "b/name.txt": "B" });
    for (const name of ["a", "b"]) apps[name].include = [`${name}/name.txt`];
    writeFiles(cwd, { "package.json": manifest(apps) });
    assert.match((await build(cwd, "--warm")).stderr, /The apps a and b can't share a host/);
    await build(cwd);
    for (const name of ["a", "b"])
      assert.equal((await callCgi(join(cwd, `dist/cgi-bin/${name}.cgi`))).text, name.toUpperCase());
  });

  it("refuses wrong settings", async () => {
    for (const [app, message] of [
      [{ framework: "svelte" }, /framework must be one of sveltekit/],
      [{}, /needs a "framework"/],
      [{ entry: "../x.js" }, /inside the project/],
      [{ entry: "x.js", static: { "/../x": "a" } }, /by their URL path/],
      [{ entry: "x.js", statik: {} }, /Did you mean static/],
    ])
      assert.match((await build(tempFolder({ "package.json": manifest({ site: app }) }))).stderr, message);
  });
});

describe("an app that does not start", { concurrency: 2 }, () => {
  it("gets the advice, and what it printed is logged", async () => {
    const cwd = tempFolder({
      "package.json": manifest({ site: { entry: "main.js" } }),
      "main.js": 'console.log("said");',
    });
    await build(cwd);
    const { status, stderr } = await callCgi(join(cwd, "dist/cgi-bin/site.cgi"));
    assert.deepEqual([status, /said/.test(stderr), /call its listen\(\)/.test(stderr)], [500, true, true]);
  });

  it("is tried again in a host, once the cause is gone", async (t) => {
    const database = join(tempFolder(), "database");
    const main = `void require("node:fs/promises").stat(${JSON.stringify(database)}).then(() => { ${listening('"up"')} });`;
    const cwd = tempFolder({ "package.json": manifest({ site: { entry: "main.js" } }), "main.js": main });
    await build(cwd, "--fastcgi", "dist/host");
    const host = await startHost(join(cwd, "dist/host"));
    t.after(host.stop);
    const first = await host.call("site");
    assert.deepEqual([first.status, /ENOENT/.test(first.stderr)], [500, true]);
    writeFiles(database, { file: "" });
    await until(async () => (await host.call("site")).text === "up");
  });
});
