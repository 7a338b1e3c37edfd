// `import url from "./file?asset"`. A browser's view of it is in assets.long.test.ts.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { callCgi } from "../support/cgi.ts";
import { fakePackages } from "../support/deployed.ts";
import { call } from "../support/http.ts";
import { inEveryMode } from "../support/modes.ts";
import { stub } from "../support/servers.ts";
import { ROOT, run, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

const IMPORTS = `import app from "../_browser/app.ts?asset";
  import style from "../_browser/style.css?asset";
  import notes from "../_browser/my notes.php.txt?asset";
  import library from "widget/plain.js?asset";`;

const FILES = {
  "package.json": JSON.stringify({ tscgi: { basePath: "/~club", scripts: { "sub/page": { mount: "/desk" } } } }),
  "cgi-bin/sub/page.ts": `${IMPORTS} Utils.sendJson({ app, style, notes, library });`,
  "cgi-bin/sub/handler.ts": `${IMPORTS} export default () => Utils.sendJson({ app, style, notes, library });`,
  "cgi-bin/bare.ts": 'Utils.sendText("bare");',
  "cgi-bin/_shared.ts":
    'export const greet = (someone: string) => "Hello, " + someone; export const unused = "dropped";',
  "cgi-bin/_server.ts": 'import "node:fs"; export type Name = string;',
  "cgi-bin/_browser/app.ts": `import type { Name } from "../_server"; import { greet } from "../_shared"; import side from "widget";
    const visitorName: Name = "Ada"; console.log(greet(visitorName), side, process.env.NODE_ENV);`,
  "cgi-bin/_browser/style.css": `@import "./parts/base.css"; @import "https://example.org/a.css";
    p { background: url(/logo.png), url(data:image/gif;base64,AA==), url(#paint); }`,
  "cgi-bin/_browser/parts/base.css": '@font-face { font-family: a; src: url("./a%20font.woff2?#iefix"); }',
  "cgi-bin/_browser/parts/a font.woff2": Buffer.from([0, 255, 1]),
  "cgi-bin/_browser/my notes.php.txt": "as  it is\n",
  ...fakePackages({
    widget: {
      "package.json": { main: "node.js", browser: { "./node.js": "./web.js", fs: false } },
      "node.js": 'module.exports = "server";',
      "web.js": 'require("fs"); module.exports = "browser";',
      "plain.js": "var Widget = 1; // A global.\n",
    },
  }),
};

const root = tempFolder(FILES);
const build = (cwd) => tscgi(["build"], { cwd });
const assetsIn = (cwd) => fs.readdirSync(join(cwd, "dist/public/_assets"));

await inEveryMode(root, (site) => {
  const read = (url) => fs.readFileSync(join(site.dist, "public", url.replace("/~club", "")));

  it("gives a script the hashed URL of each file, as built for a browser", async () => {
    const urls = (await site.call("sub/handler")).json();
    assert.match(urls.app, /^\/~club\/_assets\/app-[\da-f]{12}\.js$/);
    assert.match(urls.notes, /^\/~club\/_assets\/my-notes-php-[\da-f]{12}\.txt$/);
    assert.deepEqual((await site.call("sub/page", { REQUEST_URI: "/~club/desk/a/b" })).json(), urls);
    const code = String(read(urls.app));
    assert.equal((await run(process.execPath, ["-"], { input: code })).stdout, "Hello, Ada browser production\n");
    assert.doesNotMatch(code, /visitorName|someone|dropped/);
    const style = String(read(urls.style));
    const [, font] = /url\((a-font-[\da-f]{12}\.woff2)\?#iefix\)/.exec(style);
    assert.deepEqual(read(`_assets/${font}`), FILES["cgi-bin/_browser/parts/a font.woff2"]);
    assert.match(style, /^@import"https:\/\/example.org\/a.css";.*url\(\/logo.png\),url\(data:.*\),url\(#paint\)\}\n$/);
    assert.deepEqual([urls.notes, urls.library].map(read).map(String), [
      "as  it is\n",
      "var Widget = 1; // A global.\n",
    ]);
  });
});

describe("assets", { concurrency: 2 }, () => {
  it("follow the server's TSCGI_BASE_PATH, get a new name with new content, and outlive one build", async () => {
    const cwd = tempFolder({ ...FILES, "public/_assets/own-0123456789ab.js": "" });
    const appWith = async (TSCGI_BASE_PATH) =>
      (await callCgi(join(cwd, "dist/cgi-bin/sub/handler.cgi"), { TSCGI_BASE_PATH })).json().app;
    const names = [];
    for (const word of ["a", "b", "c"]) {
      writeFiles(cwd, { "cgi-bin/_shared.ts": `export const greet = () => "${word}";` });
      assert.equal((await build(cwd)).stderr, "");
      names.push((await appWith("/")).replace("/_assets/", ""));
    }
    assert.equal(await appWith("/other/"), `/other/_assets/${names[2]}`);
    assert.deepEqual(
      [...names, "own-0123456789ab.js"].map((name) => assetsIn(cwd).includes(name)),
      [false, true, true, true],
    );
    assert.doesNotMatch(fs.readFileSync(join(cwd, "dist/cgi-bin/bare.cgi"), "utf8"), /_assets/);
  });

  it("are served and rebuilt by serve, with the URLs that a build gives", async (t) => {
    const cwd = tempFolder(FILES);
    const server = await stub([], { cwd });
    t.after(server.stop);
    const get = (path) => call(server.port, path);
    const urls = (await get("/~club/desk/a")).json();
    assert.deepEqual((await runScript(join(cwd, "cgi-bin/sub/page.ts"))).json(), urls);
    assert.ok(assetsIn(root).includes(urls.style.split("/").at(-1)));
    const { headers } = await get(urls.app);
    assert.equal(headers["cache-control"], "public, max-age=31536000, immutable");
    assert.match(headers["content-type"], /^text\/javascript/);
    writeFiles(cwd, {
      "cgi-bin/_browser/parts/a font.woff2": "new",
      "cgi-bin/_shared.ts": 'export const greet = () => "Hi";',
    });
    const changed = (await get("/~club/desk/a")).json();
    assert.notEqual(changed.style, urls.style);
    assert.match((await get(changed.app)).text, /"Hi"/);
    writeFiles(cwd, { "cgi-bin/_shared.ts": 'export { readFileSync as greet } from "node:fs";' });
    assert.match((await get("/~club/desk/a")).text, /only for the server/);
    const missing = await get("/~club/_assets/app-000000000000.js");
    assert.deepEqual([missing.status, /immutable/.test(missing.headers["cache-control"])], [404, false]);
  });

  it("are typed", async () => {
    const cwd = tempFolder({
      "a.ts": `import "${ROOT}lib/index.js"; import url from "./b.css?asset"; const length: number = url;`,
    });
    const { stdout } = await run(join(ROOT, "node_modules/.bin/tsc"), ["--noEmit", "--skipLibCheck", "a.ts"], { cwd });
    assert.match(stdout, /^a\.ts.*Type 'string' is not assignable to type 'number'\.\n$/);
  });

  const SECRETS = {
    "package.json": JSON.stringify({ tscgi: { envFile: "settings" } }),
    ".env": "KEY=1",
    settings: "KEY=1",
    "data/users.json": "[]",
    "cgi-bin/page.ts": 'import url from "./_app.ts?asset"; Utils.sendText(url);',
    "cgi-bin/_keys.ts": 'import "tscgi"; export const key = "secret";',
    "cgi-bin/_form.ts": "export const name = () => FORM.name;",
    "cgi-bin/_leak.css": "a { background: url(../data/users.json) }",
    "cgi-bin/_plain.css": "a { color: red }",
    "cgi-bin/_module.js": 'import "node:os";',
  };
  for (const [code, message] of [
    ['import "node:fs";', /_app\.ts:1:7/],
    ['await import("child_process");', /"child_process": it is only for the server/],
    ['export { session } from "tscgi/session";', /"tscgi\/session": it is only for the server/],
    ['export { key } from "./_keys";', /"tscgi": it is only for the server.*_keys\.ts:1/s],
    ['export { name } from "./_form";', /_form\.ts: it uses FORM/],
    ["alert(globalThis.process.env.KEY);", /it uses process/],
    ['import "./page";', /page\.ts: it is a script/],
    ['export { default } from "./page.ts?asset";', /page\.ts can't be an asset: it is a script/],
    ['export { default } from "./_module.js?asset";', /"node:os": it is only for the server/],
    ['export { default } from "../.env?asset";', /it holds secrets/],
    ['export { default } from "../settings" with { type: "text" };', /it holds secrets/],
    ['export { default } from "../data/users.json";', /private data/],
    ['export { default } from "./_leak.css?asset";', /users\.json can't be an asset/],
    ['import "./_plain.css";', /a browser would not load/],
    ['export { default } from "./_app.ts?asset";', /its own hash/],
    ['export { default } from "./absent.png?asset";', /There is no file "\.\/absent\.png"/],
  ]) {
    it(`refuse: ${code}`, async () => {
      const cwd = tempFolder({ ...SECRETS, "cgi-bin/_app.ts": code });
      await assert.rejects(runScript(join(cwd, "cgi-bin/page.ts")), message);
    });
  }

  it("that fail leave the last build as it was", async () => {
    const cwd = tempFolder({ ...SECRETS, "cgi-bin/_app.ts": 'import "node:fs";' });
    const { code, stderr } = await build(cwd);
    assert.deepEqual([code, fs.existsSync(join(cwd, "dist"))], [1, false]);
    assert.match(stderr, /Browser code can't import "node:fs"/);
  });
});
