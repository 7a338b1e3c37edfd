import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { call } from "../support/http.ts";
import { stub } from "../support/servers.ts";
import { tempFolder, tscgi, until, writeFiles } from "../support/tools.ts";

const SHELL_SCRIPTS = {
  env: 'printf "Content-Type: text/plain\\n\\n"; echo "ARGS=$*"; env',
  local: 'printf "Location: /cgi-bin/env.cgi/moved?from=local\\n\\n"',
  loop: 'printf "Location: /cgi-bin/loop.cgi\\n\\n"',
  away: 'printf "Location: http://example.test/\\n\\n"',
  teapot: 'printf "Status: 418 Short and stout\\r\\nContent-Type: text/plain\\r\\n\\r\\ntea"',
  mirror: 'printf "Content-Type: text/plain\\n\\n"; cat',
  lingers: 'printf "Content-Type: text/plain\\nContent-Length: 2\\n\\nok"; sleep 0.5; touch "$0.done"',
  headless: "echo oops",
  stuck: 'echo $$ > "$0.pid"; trap "" TERM; sleep 60',
};

describe("tscgi serve", async () => {
  const root = tempFolder({
    "package.json": "{}",
    "secret.txt": "secret",
    "public/a.css": "p{}",
    "public/.env": "secret",
    "public/docs/index.html": "docs",
    "public-2/secret.txt": "secret",
    "cgi-bin/hello.ts": 'import { word } from "./_word"; Utils.sendText(word);',
    "cgi-bin/_word.ts": 'export const word = "one";',
    "secret.ts": 'Utils.sendText("secret");',
    ...Object.fromEntries(
      Object.entries(SHELL_SCRIPTS).map(([name, text]) => [`cgi-bin/${name}.cgi`, `#!/bin/sh\n${text}\n`]),
    ),
  });
  for (const name of Object.keys(SHELL_SCRIPTS)) chmodSync(join(root, `cgi-bin/${name}.cgi`), 0o755);
  symlinkSync(join(root, "secret.txt"), join(root, "public/link.txt"));
  symlinkSync(join(root, "secret.ts"), join(root, "cgi-bin/link.ts"));
  const server = await stub(["--static", "public", "--timeout", "2"], {
    cwd: root,
    env: { HTTP_STRAY: "1", MINE: "1" },
  });
  after(server.stop);
  const get = (path, options) => call(server.port, path, options);

  it("lets a script work on when its client has the whole reply and leaves", async () => {
    assert.equal((await get("/cgi-bin/lingers.cgi")).text, "ok");
    await until(() => existsSync(join(root, "cgi-bin/lingers.cgi.done")), "the work", 5);
  });

  it("gives a script the variables of RFC 3875", async () => {
    const { text } = await get("/cgi-bin/env.cgi/a%20b?x+y%21", {
      body: "abc",
      headers: { "Content-Type": "a/b", "X-Id": ["1", "2"], X_Id: "3" },
    });
    const env = Object.fromEntries(text.split("\n").map((line) => line.split(/=(.*)/s, 2)));
    const expected = {
      ARGS: "x y!",
      GATEWAY_INTERFACE: "CGI/1.1",
      REQUEST_METHOD: "POST",
      SCRIPT_NAME: "/cgi-bin/env.cgi",
      PATH_INFO: "/a b",
      PATH_TRANSLATED: `${root}/public/a b`,
      QUERY_STRING: "x+y%21",
      CONTENT_LENGTH: "3",
      CONTENT_TYPE: "a/b",
      REMOTE_ADDR: "127.0.0.1",
      SERVER_NAME: "127.0.0.1",
      SERVER_PORT: `${server.port}`,
      SERVER_PROTOCOL: "HTTP/1.1",
      SERVER_SOFTWARE: "tscgi",
      HTTP_X_ID: "1, 2",
      HTTP_STRAY: undefined,
      MINE: "1",
    };
    for (const [name, value] of Object.entries(expected)) assert.equal(env[name], value, name);
  });

  it("obeys Status and both kinds of Location", async () => {
    assert.deepEqual([(await get("/cgi-bin/teapot.cgi")).status, (await get("/cgi-bin/away.cgi")).status], [418, 302]);
    const { status, text } = await get("/cgi-bin/local.cgi", { body: "abc" });
    assert.deepEqual(
      [status, /REQUEST_METHOD=GET/.test(text), /QUERY_STRING=from=local/.test(text), /CONTENT_LENGTH/.test(text)],
      [200, true, true, false],
    );
    assert.match((await get("/cgi-bin/loop.cgi")).text, /500.*form a loop/s);
    assert.match((await get("/cgi-bin/headless.cgi")).text, /oops.*before its header/);
  });

  it("streams both ways", async () => {
    const outgoing = request({ host: "127.0.0.1", port: server.port, path: "/cgi-bin/mirror.cgi", method: "POST" });
    outgoing.write("first");
    const [response] = await once(outgoing, "response");
    assert.equal(`${await once(response, "data")}`, "first");
    outgoing.end();
    await once(response, "end");
  });

  it("kills a script at its time limit", async () => {
    assert.equal((await get("/cgi-bin/stuck.cgi")).status, 504);
    await until(() => !existsSync(`/proc/${readFileSync(join(root, "cgi-bin/stuck.cgi.pid"), "utf8").trim()}`));
  });

  it("shows an edit, a new script and a new setting on the next request", async () => {
    for (const word of ["two", "six"]) {
      writeFiles(root, { "cgi-bin/_word.ts": `export const word = "${word}";` });
      assert.equal((await get("/cgi-bin/hello.cgi")).text, word);
    }
    writeFiles(root, {
      "cgi-bin/sub/new.ts": 'Utils.sendText("new");',
      "package.json": '{ "tscgi": { "charset": "latin1" } }',
    });
    assert.equal((await get("/cgi-bin/sub/new.cgi")).text, "new");
    assert.match((await get("/cgi-bin/hello.cgi")).headers["content-type"], /latin1/);
    assert.match((await get("/")).text, /href="\/cgi-bin\/env\.cgi".*href="\/cgi-bin\/sub\/new\.cgi"/s);
    await until(() => /^GET \/cgi-bin\/sub\/new\.cgi 200 \d+ ms$/m.test(server.stdout()));
  });

  it("shows a build error and a throw with their source lines", async () => {
    for (const [source, shown] of [
      ["const <b> = 1;", /does not build.*bad\.ts:2:6.*const &lt;b&gt; = 1/s],
      ['throw new Error("<i>");', /&lt;i&gt;.*cgi-bin\/bad\.ts:2.*1 \| \/\/ above.*<mark> +2 \| throw/s],
    ]) {
      writeFiles(root, { "cgi-bin/bad.ts": `// above\n${source}` });
      const { status, text } = await get("/cgi-bin/bad.cgi");
      assert.equal(status, 500);
      assert.match(text, shown);
    }
  });

  it("serves static files, and nothing outside its folders", async () => {
    assert.deepEqual(
      [(await get("/a.css")).headers["content-type"], (await get("/docs/")).text],
      ["text/css; charset=UTF-8", "docs"],
    );
    assert.equal((await get("/docs")).headers.location, "./docs/");
    for (const path of [
      "/../secret.txt",
      "/%2e%2e/secret.txt",
      "/..%2fpublic-2/secret.txt",
      "/.env",
      "/link.txt",
      "/a.css%00",
      `/${root}/secret.txt`,
      "/cgi-bin/../secret.cgi",
      "/cgi-bin/link.cgi",
      "/cgi-bin/hello.ts",
      "/cgi-bin/_word.cgi",
    ]) {
      assert.ok([400, 404].includes((await get(path)).status), path);
    }
  });

  it("explains a busy port", async () => {
    const { code, stderr } = await tscgi(["serve", "--port", `${server.port}`], { cwd: root });
    assert.equal(code, 1);
    assert.match(stderr, /already in use.*--port/);
  });
});
