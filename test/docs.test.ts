// The manual's scripts and configurations, taken from its pages as they stand.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { call } from "./support/http.ts";
import { codeBlocks, isNodeApp, manualFiles, PAGES, readPage, usesDatabase } from "./support/manual.ts";
import { APACHE, apache, FCGIWRAP, fcgiwrap, NGINX, nginx, together } from "./support/servers.ts";
import { needs, ROOT, succeed, TSCGI, tempFolder } from "./support/tools.ts";

// No database driver is installed here, so a script that needs one is only type-checked.
const files = manualFiles()
  .filter(([, code]) => !isNodeApp(code))
  .map(([path, code]) => [usesDatabase(code) ? path.replace(/^[^/]+/, "not-built") : path, code]);
const root = tempFolder({
  ...Object.fromEntries(files),
  "stubs.d.ts": 'declare module "better-sqlite3"; declare module "pg"; declare module "mysql2/promise";',
});
mkdirSync(join(root, "node_modules"));
for (const [name, target] of Object.entries({
  tscgi: ROOT,
  valibot: join(ROOT, "node_modules/valibot"),
  nodemailer: join(ROOT, "node_modules/nodemailer"),
  hono: join(ROOT, "node_modules/hono"),
})) {
  symlinkSync(target, join(root, "node_modules", name));
}
const tscgi = (...args) => succeed(process.execPath, [TSCGI, ...args], { cwd: root });
await tscgi("init");
await tscgi("build");
const cgi = (name) => join(root, `dist/cgi-bin/${name}.cgi`);
const env = { SECRET: "s", TSCGI_SECRET: "s".repeat(32), TSCGI_DATA_DIR: tempFolder() };
const ask = (name, options) => runScript(cgi(name), { env, ...options });

describe("the manual's scripts", { concurrency: 2 }, () => {
  it("type-check in a new project, and so do the examples", async () => {
    const options = [
      "--ignoreConfig",
      "--noEmit",
      "--strict",
      "--module",
      "preserve",
      "--moduleDetection",
      "force",
      "--skipLibCheck",
      "--types",
      "tscgi",
    ];
    const scripts = [join(root, "cgi-bin"), join(root, "not-built"), join(ROOT, "cgi-bin")].flatMap((folder) =>
      readdirSync(folder).flatMap((name) => (name.endsWith(".ts") ? join(folder, name) : [])),
    );
    await succeed(join(ROOT, "node_modules/.bin/tsc"), [...options, "stubs.d.ts", ...scripts], { cwd: root });
  });

  it("pass the manual's own test", async () => {
    const { stdout } = await succeed(process.execPath, ["--test", "test/signup.test.mjs"], { cwd: root, env: {} });
    assert.match(stdout, /pass 1/);
  });

  it("pass the testing page's tests, and keep headers on error pages", async () => {
    const { stdout } = await succeed(process.execPath, ["--test", "test/welcome.test.mjs"], { cwd: root, env: {} });
    assert.match(stdout, /pass 2/);
    const Origin = "https://shop.example.org";
    const refused = await ask("stock", { path: "/orders", body: "{", headers: { Origin } });
    assert.deepEqual([refused.status, refused.headers["access-control-allow-origin"]], [400, Origin]);
    assert.equal((await ask("strict")).headers["content-security-policy"], "default-src 'self'");
  });

  it("answer as the text says", async () => {
    assert.deepEqual((await ask("sum", { query: { a: 1, b: 2 } })).json(), { sum: 3 });
    assert.deepEqual(
      [(await ask("colour", { query: { code: "00f" } })).text, (await ask("colour")).status],
      ["blue", 404],
    );
    assert.equal((await ask("classic", { query: { search: "tea" } })).text, "You searched for tea\n");
    assert.match((await ask("signup", { form: { email: "a@b" } })).headers.location, /signup\.cgi\?done=1$/);
    assert.match((await ask("progress")).text, /^(?:data: step \d\n\n){3}$/);
    assert.deepEqual((await ask("app", { path: "/users/7" })).json(), { id: "7" });
    const added = await ask("app", { path: "/users", body: '{"name":"Ada"}' });
    assert.deepEqual([added.headers.location, /welcomed: Ada/.test(added.stderr)], ["users/Ada", true]);
    assert.deepEqual((await ask("ping", { path: "/a" })).json(), { path: "/a" });
  });

  it("keep an upload and send it back", async () => {
    const { id } = (await ask("files", { files: { file: { name: "a.txt", content: "abc" } } })).json();
    assert.equal((await ask("files", { path: `/${id}` })).text, "abc");
    assert.equal((await ask("files", { path: "/../x" })).status, 404);
  });

  it("check a signature", async () => {
    const body = '{"event":"paid"}';
    const headers = { "X-Signature": createHmac("sha256", "s").update(body).digest("hex") };
    assert.deepEqual((await ask("webhook", { body, headers })).json(), { received: "paid" });
    const forged = await ask("webhook", { body: `${body} `, headers });
    assert.deepEqual([forged.status, forged.json()], [403, { error: "Wrong signature" }]);
  });

  it("count visits, take an order, and route", async () => {
    const { cookies } = await ask("visits");
    assert.equal((await ask("visits", { cookies })).text, "Visit 2");
    assert.deepEqual((await ask("order", { form: { name: "Kim", cups: "" } })).json(), {
      name: "Kim",
      cups: 1,
      milk: false,
    });
    assert.match(
      (await ask("order", { form: { name: "", cups: "x" } })).text,
      /Give your name.*value="x".*Give a number/s,
    );
    assert.equal((await ask("teas", { path: "/teas/1" })).text, "<h1>Sencha</h1>");
    assert.equal((await ask("teas", { path: "/admin/teas" })).status, 403);
  });

  it("log in and out", async () => {
    const command = codeBlocks("docs/cookbook.md", "sh").find((it) => it.includes("PASSWORD_HASH"));
    const { stdout } = await succeed("sh", ["-c", command.replace(">> .env", "")], { input: "sesame\n" });
    const options = { env: { ...env, PASSWORD_HASH: stdout.trim().split("=")[1] }, cookies: {} };
    let page = { text: "" };
    const visit = async (more) => {
      page = await ask("members", { ...options, ...more });
      Object.assign(options.cookies, page.cookies);
    };
    await visit();
    for (const [path, password, text] of [
      ["/login", "guess", /not the password/],
      ["/login", "sesame", /Welcome/],
      ["/logout", "", /Log in/],
    ]) {
      await visit({ path, form: { password, _csrf: /value="(\w+)"/.exec(page.text)[1] } });
      await visit();
      assert.match(page.text, text);
    }
    assert.equal((await ask("members", { ...options, path: "/login", form: { password: "sesame" } })).status, 403);
  });
});

describe("a configuration from the manual", () => {
  const shown = (page, language) => codeBlocks(page, language)[0].replaceAll("/srv/site", root);
  async function serves(t, server) {
    t.after(server.stop);
    assert.equal((await call(server.port, "/cgi-bin/hello.cgi?name=Ada")).text, "<p>Hello, Ada!</p>");
    assert.deepEqual((await call(server.port, "/cgi-bin/app.cgi/users/7")).json(), { id: "7" });
  }

  for (const page of ["README.md", "docs/deployment.md"])
    it(`serves under Apache, as in ${page}`, needs(APACHE), async (t) =>
      serves(t, await apache(shown(page, "apache"))),
    );

  it("serves under nginx", needs({ ...NGINX, ...FCGIWRAP }), async (t) => {
    const wrap = await fcgiwrap();
    const location = shown("docs/deployment.md", "nginx").replace("/run/fcgiwrap.socket", wrap.socket);
    await serves(t, together(await nginx((port) => `server { listen 127.0.0.1:${port}; ${location} }`), wrap));
  });
});

it("links only to pages and headings that exist", () => {
  const anchors = (page) =>
    [...readPage(page).matchAll(/^#+ (.*)/gm)].map((it) =>
      it[1]
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const dead = [];
  for (const page of PAGES) {
    for (const [, file, anchor] of readPage(page).matchAll(/\]\(([\w/.-]+\.(?:md|png))?(?:#([\w-]+))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(join(ROOT, target)) || (anchor && !anchors(target).includes(anchor)))
        dead.push(`${page}: ${file}#${anchor}`);
    }
  }
  assert.deepEqual(dead, []);
});

it("quotes only messages that tscgi has", () => {
  const sources = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => /\.(?:ts|sh|pl)$/.test(name));
  const code = sources.map((name) => readPage(`src/${name}`)).join("");
  const rows = readPage("docs/troubleshooting.md")
    .split("## tscgi's messages")[1]
    .match(/^\| `[^|]+/gm);
  const phrases = rows.flatMap((row) => row.match(/(?<=[|,] `)[^`]+/g)).flatMap((message) => message.split('"…"'));
  assert.deepEqual(
    phrases.filter((phrase) => !code.includes(phrase)),
    [],
  );
});
