import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { runScript } from "tscgi/testing";
import { parseReply } from "../support/cgi.ts";
import { FIXTURES, tempFolder, tscgi } from "../support/tools.ts";

const ECHO = join(FIXTURES, "echo.ts");
const cwd = tempFolder({ "a.txt": "a=1\n", "never.ts": "setInterval(() => {}, 99);" });

describe("tscgi run", { concurrency: 2 }, () => {
  const echo = async (...args) => parseReply((await tscgi(["run", ECHO, ...args], { cwd })).bytes).json();

  it("takes key=value", async () => assert.deepEqual((await echo("a=x+%41", "a=é")).fields, { a: ["x+%41", "é"] }));

  it("takes curl's flags", async () => {
    const seen = await echo(
      "q=a&b",
      "-XPUT",
      "-H",
      "X-Id: é",
      "-d",
      "@a.txt",
      "--data",
      "b=%41",
      "-b",
      "s=1; t=2",
      "--path",
      "/x y?r=1",
    );
    assert.deepEqual(
      [seen.method, seen.env.HTTP_X_ID, seen.cookies, seen.pathInfo],
      ["PUT", "é", { s: "1", t: "2" }, "/x y"],
    );
    assert.deepEqual(seen.form, { r: "1", q: "a&b", a: "1", b: "A" });
    assert.deepEqual((await echo("-H", "content-type: application/json", "-d", '{"a":"b=c"}')).form, {});
  });

  it("uploads with -F", async () => {
    const { method, form, files } = await echo("-F", "t=é", "-F", "f=@a.txt;type=a/b;filename=b.txt");
    assert.deepEqual(
      [method, form, files.f[0].type, files.f[0].bytes],
      ["POST", { t: "é", f: "b.txt" }, "a/b", "a=1\n"],
    );
  });

  it("exits with 1 when the script fails or is missing", async () => {
    for (const [args, message] of [
      [[join(FIXTURES, "throws.ts")], /throws\.ts:3:7/],
      [[join(FIXTURES, "throws.ts"), "-X", "POST"], /throws\.ts:3:7/],
      [["gone.ts"], /There is no script gone\.ts/],
      [[ECHO, "-F", "f=@gone"], /^tscgi: .*gone.*\n$/],
    ]) {
      const { code, stderr } = await tscgi(["run", ...args], { cwd });
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  });
});

describe("runScript", () => {
  it("sends a query, a form, files, headers and cookies", async () => {
    const files = { f: [join(cwd, "a.txt"), { name: "é.png", content: Uint8Array.of(255) }, new File(["x"], "c")] };
    const reply = await runScript(ECHO, {
      query: { q: [1, "é"] },
      form: { a: "&", to: { city: "X", tags: [1, 2] }, rows: [{ n: 1 }] },
      files,
      headers: { "X-Id": "7" },
      cookies: { s: "a; b" },
    });
    const seen = reply.json();
    assert.deepEqual(
      [seen.method, seen.fields, seen.env.HTTP_X_ID, seen.cookies],
      [
        "POST",
        { q: ["1", "é"], a: ["&"], "to[city]": ["X"], "to[tags]": ["1", "2"], "rows[0][n]": ["1"] },
        "7",
        { s: "a; b" },
      ],
    );
    assert.deepEqual(
      seen.files.f.map((file) => [file.name, file.bytes]),
      [
        ["a.txt", "a=1\n"],
        ["é.png", "\xff"],
        ["c", "x"],
      ],
    );
    assert.notEqual(seen.pid, process.pid);
  });

  it("returns the status, cookies and log", async () => {
    const redirect = await runScript(join(FIXTURES, "redirect.ts"));
    assert.deepEqual([redirect.status, redirect.cookies], [302, { a: "1", b: "x y" }]);
    const failure = await runScript(join(FIXTURES, "throws.ts"));
    assert.deepEqual([failure.status, failure.stderr.includes("secret detail")], [500, true]);
    assert.equal((await runScript(join(FIXTURES, "limited.ts"), { form: { a: [1, 2, 3, 4, 5, 6] } })).status, 413);
  });

  it("gives up on a script that never ends", () =>
    assert.rejects(runScript(join(cwd, "never.ts"), { timeout: 0.5 }), /more than 0.5 s/));
});
