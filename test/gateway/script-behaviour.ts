// What a script does is the same whether it runs as a process or resident.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { it } from "node:test";
import { checkCase, MULTIPART, multipart, octets, post, REQUEST_CASES, URLENCODED } from "../support/cgi.ts";
import { tempFolder } from "../support/tools.ts";
import { HEAD_SCRIPTS, headBehaviour } from "./head-behaviour.ts";

const TEXT = 'Utils.sendHeader("text/plain");';
const LATER = "await new Promise((resolve) => setTimeout(resolve, 10));";

/** Each script with its status, its body, and what its one log entry says if it has one. */
const BEHAVIOUR = {
  order: [
    `console.log("Content-Type: text/plain\\n"); process.stdout.write("a"); Utils.print("b", Buffer.from("c")); console.info("%s", "d", 1); process.stdout.write("65", "hex");`,
    200,
    "abcd 1\ne",
  ],
  "non-ascii-template": ['import { html } from "tscgi"; Utils.sendHtml(html`é${"<🍵"}`);', 200, "é&lt;🍵"],
  "non-ascii-pattern": ['Utils.sendText("aéb".replace(/é/, "€"));', 200, "a€b"],
  "top-level-await": [`${LATER} Utils.sendText("late");`, 200, "late"],
  timer: [`${TEXT} setTimeout(() => setImmediate(() => Utils.print("late")), 20);`, 200, "late"],
  "not-awaited": [
    `import { readFile } from "node:fs/promises"; import { gzip } from "node:zlib"; import { pbkdf2, randomBytes } from "node:crypto"; import { execFile } from "node:child_process";
    async function main() { await readFile("/etc/passwd"); await crypto.subtle.digest("SHA-256", randomBytes(9));
      gzip("x", () => pbkdf2("a", "b", 9999, 8, "sha1", () => execFile("/bin/echo", ["done"], (_, out) => Utils.sendText(out)))); }
    main();`,
    200,
    "done\n",
  ],
  "unref-timer": [`setInterval(() => {}, 50).unref(); Utils.sendText("ok");`, 200, "ok"],
  pipe: [
    `import { Readable } from "node:stream"; import { pipeline } from "node:stream/promises"; import { stdout } from "node:process";
    ${TEXT} await pipeline(Readable.from(["a", "b"]), stdout, { end: false }); Readable.from(["c"]).pipe(process.stdout);`,
    200,
    "abc",
  ],
  table: [`${TEXT} console.table([1]);`, 200, /│ Values │/],
  exit: [`${TEXT} Utils.print("x".repeat(300_000)); process.exit(0); Utils.print("never");`, 200, "x".repeat(300_000)],
  "exit-from-timer": [`${TEXT} setInterval(() => { Utils.print("once"); process.exit(); }, 5);`, 200, "once"],
  "exit-listener": [`${TEXT} process.on("exit", () => Utils.print("bye"));`, 200, "bye"],
  "exit-early": ["process.exit(1);", 500, undefined, /no output/],
  silent: ["", 500, undefined, /no output/],
  "body-first": [
    `\nconsole.log("debug"); Utils.sendText("x");`,
    500,
    undefined,
    /"debug" before its header.*body-first\.ts:2:/,
  ],
  "half-header": [`console.log("Content-Type: text/plain");`, 500, undefined, /no blank line/],
  "two-headers": [`Utils.sendText("a"); Utils.sendText("b");`, 500, undefined, /already sent/],
  rejects: [
    `${TEXT} Promise.reject(new RangeError("boom"));`,
    500,
    undefined,
    /RangeError: boom; at cgi-bin\/rejects\.ts:1:/,
  ],
  "throws-in-timer": [`${TEXT} setTimeout(() => { throw new Error("boom"); }, 5);`, 500, undefined, /boom/],
  "throws-in-helper": [
    `import { fail } from "./_helper";\n${LATER}\nfail();`,
    500,
    undefined,
    /at fail \(cgi-bin\/_helper\.ts:2:(?:9|13)\); at cgi-bin\/throws-in-helper\.ts:3:1/,
  ],
  "throws-no-error": ["throw { code: 7 };", 500, undefined, /\{ code: 7 \}/],
  "forges-log": [`throw new Error("a\\ntscgi: forged\\x1b[2J");`, 500, undefined, /a\\ntscgi: forged\\u001b/],
  "throws-late": [
    `${TEXT} Utils.print("begun"); Utils.flush(); throw new Error("boom");`,
    200,
    "begun",
    /boom.*cut short/,
  ],
  "http-error": [
    `import { HttpError } from "tscgi"; ${TEXT} throw new HttpError(403, "<not> you");`,
    403,
    /<p>&lt;not&gt; you/,
    /403: <not> you/,
  ],
  "on-error": [
    `Utils.onError(async (error, status) => { ${LATER} Utils.sendText(status + error.message); }); ${TEXT} throw new Error("boom");`,
    500,
    "500boom",
    /boom/,
  ],
  "on-error-returns": [`Utils.onError(() => "<p>sorry");`, 500, "<p>sorry", /no output/],
  "on-error-throws": [
    `Utils.onError(() => { ${TEXT} throw new Error("second"); }); throw new Error("first");`,
    500,
    undefined,
    /first.*second/,
  ],
  "on-error-silent": [`Utils.onError(() => {}); throw new Error("first");`, 500, undefined, /first.*no output/],
  "named-exports": [
    `import { CgiUtils, param, send_header, print } from "tscgi"; send_header("text/plain"); print(param("q"), new CgiUtils().param("q"));`,
    200,
    "11",
  ],
  globals: [
    `Utils.sendJson([Object.getPrototypeOf(FORM), Object.keys(globalThis).filter((name) => /tscgi/i.test(name))]);`,
    200,
    "[null,[]]",
  ],
  handler: [
    `setInterval(() => {}, 1000); export default async (utils) => { ${LATER} utils.sendJson(utils === Utils); return 1; };`,
    200,
    "true",
  ],
  "handler-callback": [`export default () => { setTimeout(() => Utils.sendText("late"), 20); };`, 200, "late"],
  "handler-silent": [
    "setInterval(() => {}, 1000); export default (utils) => utils.apache_ok();",
    500,
    undefined,
    /no output/,
  ],
  "handler-status": ["export default () => 204;", 204, ""],
  "handler-forbids": ["export default (utils) => utils.apache_forbidden();", 403, /Forbidden/, /403/],
  "handler-declines": ["export default (utils) => utils.apache_declined();", 404, /Not Found/, /404/],
  "handler-page-and-status": [`export default () => { Utils.sendText("gone"); return 410; };`, 410, "gone"],
  "handler-redirects": [`export default () => Utils.sendRedirect({ url: "/x", status: 303 });`, 303, ""],
  "handler-response": [`export default () => Response.json({ a: 1 }, { status: 201 });`, 201, '{"a":1}'],
  "handler-on-error": [
    `Utils.onError(() => "sorry"); export default () => { throw new Error("boom"); };`,
    500,
    "sorry",
    /boom/,
  ],
  "handler-wrong": ["export default 42;", 500, undefined, /must be a function/],
};

export const SCRIPTS = {
  ...Object.fromEntries(Object.entries(BEHAVIOUR).map(([name, [source]]) => [`${name}.ts`, source])),
  ...HEAD_SCRIPTS,
  "_helper.ts": 'export function fail() {\n  throw new Error("boom");\n}',
  "echo.ts": `import { echo } from ${JSON.stringify(new URL("../fixtures/cgi-bin/_echo.ts", import.meta.url).pathname)}; echo();`,
  "stdin.ts": `import { text } from "node:stream/consumers"; Utils.sendText(await text(process.stdin));`,
  "upload-ends.ts": `FORM.f; if (FORM.how === "throw") throw new Error("boom"); if (FORM.how === "exit") process.exit(); Utils.sendText("ok");`,
};

/** `call(name, env, body)` runs one of `SCRIPTS`. */
export function scriptBehaviour(call) {
  for (const [name, [, status, body, log]] of Object.entries(BEHAVIOUR)) {
    it(`answers ${status}: ${name}`, async () => {
      // One after the other, since a resident script meets what its first run left.
      for (const _ of [1, 2]) {
        const reply = await call(name, { QUERY_STRING: "q=1" });
        assert.equal(reply.status, status, reply.stderr);
        if (typeof body === "string") assert.equal(reply.text, body);
        else assert.match(reply.text, body ?? /<h1>500 Internal Server Error<\/h1>\n$/);
        assert.match(reply.stderr, log ? /^tscgi: [^\n]*\n$/ : /^$/);
        if (log) assert.match(reply.stderr, log);
      }
    });
  }

  headBehaviour(call);

  for (const { name, env, body = "", expect } of REQUEST_CASES) {
    it(`case: ${name}`, async () => {
      const reply = await call("echo", env, octets(body));
      checkCase(expect, reply.status, reply.text);
    });
  }

  it("gives the body as process.stdin", async () => {
    assert.equal((await call("stdin", post("text/plain", "abc"), "abcdef")).text, "abc");
  });

  it("runs as an error document, whose body the server has taken", async () => {
    const failed = {
      REQUEST_METHOD: "GET",
      REDIRECT_REQUEST_METHOD: "POST",
      REDIRECT_STATUS: "404",
      QUERY_STRING: "q=1",
    };
    for (const env of [
      post(URLENCODED, "a=1"),
      post(MULTIPART, "abc"),
      post(URLENCODED, "a=1", { TSCGI_MAX_POST_SIZE: "1" }),
    ]) {
      assert.deepEqual((await call("echo", { ...env, ...failed }, "")).json().form, { q: "1" });
    }
    assert.deepEqual((await call("echo", post(URLENCODED, "a=1", failed), "a=1")).json().form, { q: "1", a: "1" });
    assert.equal((await call("stdin", post("text/plain", "abc", failed), "")).status, 200);
  });

  it("obeys the server's settings, and refuses wrong ones", async () => {
    assert.equal((await call("echo", post(URLENCODED, "a=12", { TSCGI_MAX_POST_SIZE: "3" }), "a=12")).status, 413);
    for (const [env, message] of [
      [{ TSCGI_MAX_POST: "3" }, /"TSCGI_MAX_POST" is no setting/],
      [{ TSCGI_MAX_FILES: "many" }, /TSCGI_MAX_FILES must be a whole number, not "many"/],
    ]) {
      const reply = await call("echo", env);
      assert.equal(reply.status, 500);
      assert.match(reply.stderr, message);
    }
  });

  const body = multipart(["name=f; filename=a", "x".repeat(1000)]);

  it("leaves no upload, however the script ends", async () => {
    const TMPDIR = tempFolder();
    for (const [how, status] of Object.entries({ return: 200, throw: 500, exit: 500 })) {
      assert.equal(
        (await call("upload-ends", post(MULTIPART, body, { TMPDIR, QUERY_STRING: `how=${how}` }), body)).status,
        status,
      );
      assert.deepEqual(readdirSync(TMPDIR), []);
    }
  });

  it("names a folder that can't take uploads, in the log only", async () => {
    const reply = await call("echo", post(MULTIPART, body, { TSCGI_UPLOAD_DIR: "/nonexistent/up" }), body);
    assert.equal(reply.status, 500);
    assert.match(reply.stderr, /^tscgi: .*Cannot store .* in \/nonexistent\/up .*\n$/);
    assert.doesNotMatch(reply.text, /nonexistent/);
  });
}
