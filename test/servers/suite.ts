import assert from "node:assert/strict";
import { createHash, randomBytes, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { checkCase, MULTIPART, multipart, octets, REQUEST_CASES, URLENCODED } from "../support/cgi.ts";
import { call } from "../support/http.ts";
import { tempFolder, until } from "../support/tools.ts";

const form = { "Content-Type": URLENCODED };
const upload = (bytes) => ({
  headers: { "Content-Type": MULTIPART },
  body: multipart(['name="f"; filename="a.bin"', bytes.toString("latin1")]),
});
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/**
 * The one suite of requests that every server and mode must pass, against the fixture scripts.
 * `more(get, server)` adds tests of one set-up's own. `lacks` names what the manual says that the server can't do.
 */
export function requestSuite(title, { skip, startServer, showsErrors = false, lacks = [], more }) {
  const using = (feature) => ({ skip: lacks.includes(feature) && `the server passes on no ${feature}` });
  const takesChunks = !lacks.includes("chunked bodies");
  describe(title, { skip }, () => {
    let server;
    before(async () => {
      server = await startServer();
    });
    after(() => server?.stop());
    const get = (path, options) => call(server.port, `/cgi-bin/${path}`, options);

    it("reads non-ASCII text from a GET and a POST", async () => {
      const query = "name=Zo%C3%AB+%E6%97%A5%E6%9C%AC+%F0%9F%8D%B5";
      for (const reply of [await get(`greet.cgi?${query}`), await get("greet.cgi", { headers: form, body: query })]) {
        assert.equal(reply.text, "Hello, Zoë 日本 🍵!");
        assert.match(reply.headers["content-type"], /^text\/plain; charset=utf-8$/i);
      }
    });

    it("stores a binary upload byte for byte, and removes it", async () => {
      const bytes = Buffer.concat([randomBytes(3_000_000), octets("\r\n--B-\r\n")]);
      const [file] = (await get("echo.cgi", upload(bytes))).json().files.f;
      assert.deepEqual([file.name, file.size, file.sha256], ["a.bin", bytes.length, sha256(bytes)]);
      assert.equal(existsSync(dirname(file.path)), false);
    });

    it("redirects with two cookies", async () => {
      const { status, headers } = await get("redirect.cgi");
      assert.equal(status, 302);
      assert.match(headers.location, /\/cgi-bin\/greet\.cgi\?name=Zo%C3%AB$/);
      assert.equal(headers["set-cookie"].length, 2);
      assert.equal(headers["set-cookie"][0], "a=1; path=/");
      assert.match(
        headers["set-cookie"][1],
        /^b=x%20y; path=\/; expires=\w{3}, \d\d-\w{3}-\d{4} [\d:]{8} GMT; HttpOnly$/,
      );
    });

    it("knows its own URL and PATH_INFO", async () => {
      const echo = (await get("echo.cgi/a%20b/%C3%A9.cgi?x=1")).json();
      assert.equal(echo.url, `http://127.0.0.1:${server.port}/cgi-bin/echo.cgi/a%20b/%C3%A9.cgi?x=1`);
      assert.equal(echo.pathInfo, "/a b/é.cgi");
      assert.equal(echo.env.SCRIPT_NAME, "/cgi-bin/echo.cgi");
      assert.equal((await get("echo.cgi")).json().pathInfo, "");
      assert.equal((await get("sub/nested.cgi/x")).text, "nested /x");
    });

    it("answers HEAD with the header alone", async () => {
      const reply = await get("greet.cgi", { method: "HEAD" });
      assert.deepEqual([reply.status, reply.text], [200, ""]);
      assert.match(reply.headers["content-type"], /^text\/plain/);
    });

    it("answers a throw with 500, and logs the source line once", async () => {
      const mark = randomUUID();
      const reply = await get(`throws.cgi?mark=${mark}`);
      assert.equal(reply.status, 500);
      assert.equal(reply.text.includes(`secret detail ${mark}`), showsErrors);
      if (!showsErrors) assert.doesNotMatch(reply.text, /half a page|throws\.ts/);
      const entries = () =>
        server
          .log()
          .split("\n")
          .filter((line) => line.includes(`secret detail ${mark}`));
      await until(() => entries().length > 0);
      assert.equal(entries().length, 1);
      assert.match(entries()[0], /throws\.ts:3:7/);
    });

    it("sends a 500 KB reply to a 1 MB body that is never read, or read late", async () => {
      const body = `text=${"x".repeat(1_000_000)}`;
      assert.equal((await get("large.cgi", { headers: form, body })).text.length, 500_000);
      assert.equal((await get("large.cgi?read=1", { headers: form, body })).text.slice(500_000), "1000000");
    });

    it("sends a short reply to a large body that is never read", async () => {
      assert.equal((await get("sub/nested.cgi", { headers: form, body: "x".repeat(5_000_000) })).text, "nested ");
    });

    it("takes no parameters or options from a query of argument words", async () => {
      assert.deepEqual((await get("echo.cgi?name%3DEve+a%3Db")).json().fields, { "name=Eve a=b": [""] });
      for (const words of ["--help", "--version", "-f+/dev/null", "--listen+0", "name%3DEve"]) {
        assert.equal((await get(`greet.cgi?${words}`)).text, "Hello, world!");
      }
    });

    it("reads a chunked body", using("chunked bodies"), async () => {
      assert.equal((await get("greet.cgi", { headers: form, body: ["name=", "Ada"] })).text, "Hello, Ada!");
      const pieces = [randomBytes(200_000), randomBytes(300_000)];
      assert.equal(sha256((await get("raw.cgi", { body: pieces })).bytes), sha256(Buffer.concat(pieces)));
    });

    it("delivers the 413 page, which names the setting", async () => {
      for (const [setting, options] of [
        ["maxPostSize", upload(Buffer.alloc(8_000_000))],
        ["maxPostSize", { ...upload(""), body: [upload(Buffer.alloc(2_000_000)).body] }],
        ["maxBufferSize", { headers: form, body: `a=${"x".repeat(90_000)}` }],
        ["maxFields", { headers: form, body: "a&b&c&d&e&f" }],
        ["maxFiles", { ...upload(""), body: multipart(...Array(3).fill(['name="f"; filename="a"', "x"])) }],
      ]) {
        if (Array.isArray(options.body) && !takesChunks) continue;
        const reply = await get("limited.cgi", options);
        assert.equal(reply.status, 413, setting);
        assert.match(reply.text, new RegExp(setting));
      }
    });

    it("passes Authorization", using("Authorization"), async () => {
      const { env } = (await get("echo.cgi", { headers: { Authorization: "Bearer t" } })).json();
      assert.equal(env.HTTP_AUTHORIZATION, "Bearer t");
    });

    it("passes cookies", async () => {
      assert.deepEqual((await get("echo.cgi", { headers: { Cookie: "a=1; b=2" } })).json().cookies, { a: "1", b: "2" });
    });

    it("never passes Proxy", async () => {
      const { env } = (await get("echo.cgi", { headers: { Proxy: "http://127.0.0.1:1" } })).json();
      assert.equal(env.HTTP_PROXY, undefined);
    });

    it("keeps a status that follows a cookie", async () => {
      const { status, headers } = await get("see-other.cgi");
      assert.deepEqual([status, headers["set-cookie"].length], [303, 2]);
    });

    it("sends a file whole, in part, and not again", async () => {
      const bytes = randomBytes(3_000_000);
      const path = `file.cgi?path=${join(tempFolder({ "a.pdf": bytes }), "a.pdf")}`;
      const whole = await get(path);
      assert.deepEqual([whole.headers["content-type"], sha256(whole.bytes)], ["application/pdf", sha256(bytes)]);
      if (lacks.includes("ranges")) return;
      const part = await get(path, { headers: { Range: "bytes=10-19" } });
      assert.deepEqual([part.status, part.bytes], [206, bytes.subarray(10, 20)]);
      assert.equal((await get(path, { headers: { "If-Modified-Since": whole.headers["last-modified"] } })).status, 304);
    });

    it("runs a Hono app", async () => {
      assert.equal((await get("app.cgi")).text, "root");
      const user = await get("app.cgi/users/Zo%C3%AB?q=1", { headers: { "User-Agent": "test" } });
      assert.deepEqual(user.json(), { id: "Zoë", q: "1", agent: "test" });
      const created = await get("app.cgi/json", { headers: { "Content-Type": "application/json" }, body: '{"a":"é"}' });
      assert.deepEqual([created.status, created.json()], [201, { a: "é" }]);
      const body = multipart(['name="file"; filename="a.txt"', "abc"]);
      assert.deepEqual((await get("app.cgi/form", { ...upload(""), body })).json(), { name: "a.txt", size: 3 });
      const large = randomBytes(1_000_000);
      assert.equal(sha256((await get("app.cgi/mirror", { body: large })).bytes), sha256(large));
      assert.equal((await get("app.cgi/cookies")).headers["set-cookie"].length, 2);
      assert.equal((await get("app.cgi/stream")).text, "one\ntwo\nthree\n");
      assert.equal((await get("app.cgi/missing")).status, 404);
    });

    it("runs no helper and no unknown script", async () => {
      for (const path of ["_echo.cgi", "missing.cgi", "other/greet.cgi"]) {
        assert.ok([403, 404].includes((await get(path)).status), path);
      }
    });

    it("gets right every request case that HTTP can carry", async () => {
      for (const { env, body = "", expect } of REQUEST_CASES) {
        if (env.CONTENT_LENGTH && Number(env.CONTENT_LENGTH) !== body.length) continue;
        if (env.HTTP_TRANSFER_ENCODING && !takesChunks) continue;
        if (body && env.REQUEST_METHOD !== "POST" && lacks.includes("bodies but POST's")) continue;
        const reply = await get(`echo.cgi?${env.QUERY_STRING ?? ""}`, {
          method: env.REQUEST_METHOD ?? "GET",
          headers: {
            ...(env.CONTENT_TYPE && { "Content-Type": env.CONTENT_TYPE }),
            ...(env.HTTP_COOKIE && { Cookie: env.HTTP_COOKIE }),
          },
          body: env.HTTP_TRANSFER_ENCODING ? [octets(body)] : env.REQUEST_METHOD && octets(body),
        });
        checkCase(expect, reply.status, reply.text);
      }
    });

    more?.(get, () => server);
  });
}
