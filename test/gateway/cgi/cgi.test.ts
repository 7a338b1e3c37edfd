import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { callCgi, GET, MULTIPART, multipart, parseReply, post, startCgi, URLENCODED } from "../../support/cgi.ts";
import { buildProject, needs, run, start, tempFolder, until } from "../../support/tools.ts";
import { SCRIPTS, scriptBehaviour } from "../script-behaviour.ts";

const { cgi } = await buildProject({
  ...SCRIPTS,
  "never.ts": "await new Promise(() => {});",
  "never-handler.ts": "export default () => new Promise(() => {});",
  "never-on-error.ts": `Utils.onError(() => new Promise(() => {})); throw new Error("first");`,
  // In the turn that reads the body, SIGTERM would still kill it outright.
  "waits.ts": `FORM.f; setImmediate(() => console.error("waiting")); setInterval(() => {}, 1000);`,
  "endless.ts": `FORM.f; Utils.sendHeader(); for (;;) Utils.print("x".repeat(1000));`,
  "modules.ts": `Utils.sendText(FORM.f); console.error(process.moduleLoadList.join("\\n"));`,
  "mirror.ts": `Utils.sendText(Utils.text()); console.error(process.cpuUsage().user + process.cpuUsage().system);`,
});

const body = multipart(["name=f; filename=a", "x".repeat(100_000)]);

describe("a CGI process", { concurrency: 2 }, () => {
  scriptBehaviour((name, env, input) => callCgi(cgi(name), env, input));

  it("answers when a promise never settles", async () => {
    for (const name of ["never", "never-handler", "never-on-error"]) {
      const reply = await callCgi(cgi(name));
      assert.equal(reply.status, 500);
      assert.match(reply.stderr, /^tscgi: .*never settles.*\n$/);
    }
  });

  it("does not wait for the end of stdin", async () => {
    const running = startCgi(cgi("echo"), post(URLENCODED, "a=1"));
    running.child.stdin.write("a=1");
    assert.deepEqual((await running.reply).json().form, { a: "1" });
  });

  it("refuses a declared length past the limit though none of the body comes", async () => {
    const reply = await callCgi(cgi("echo"), post(MULTIPART, "", { CONTENT_LENGTH: "99999999999" }));
    assert.deepEqual([reply.status, reply.code], [413, 0]);
  });

  it("reads raw bytes in a query that are not UTF-8", async () => {
    const { bytes } = await run("sh", ["-c", `QUERY_STRING=$(printf 'n=Zo\\353') exec "$0"`, cgi("echo")], {
      env: GET,
    });
    assert.deepEqual(parseReply(bytes).json().form, { n: "Zoë" });
  });

  it("loads no stream, crypto or network module for an upload", async () => {
    const { stderr, text } = await callCgi(cgi("modules"), post(MULTIPART, body), body);
    assert.equal(text, "a");
    assert.match(stderr, /^NativeModule fs$/m);
    // Newer versions of Node start with streams loaded.
    const bare = tempFolder({ "a.cjs": 'require("fs").writeSync(1, process.moduleLoadList.join("\\n"));' });
    const heavy = (list) => list.match(/^NativeModule (stream|crypto|net|http|internal\/deps\/undici.*)$/gm);
    assert.deepEqual(heavy(stderr), heavy((await run(process.execPath, [`${bare}/a.cjs`], { env: {} })).stdout));
  });
});

describe("faults", { concurrency: 2 }, () => {
  /** Sends the upload, or half of it, and waits for its folder. */
  async function uploading(name, sent = body, TMPDIR = tempFolder()) {
    const running = startCgi(cgi(name), post(MULTIPART, body, { TMPDIR }));
    running.child.stdin.write(sent);
    await until(() =>
      name === "waits" ? running.stderr : name === "endless" ? running.stdout : readdirSync(TMPDIR).length,
    );
    const ends = async (status, message) => {
      const reply = await running.reply;
      assert.deepEqual([reply.status, readdirSync(TMPDIR)], [status, []]);
      assert.match(reply.stderr.replace("waiting\n", ""), new RegExp(`^tscgi: .*${message}.*\n$`));
    };
    return { ...running, TMPDIR, ends };
  }

  it("the client leaves mid-upload", async () => {
    const { child, ends } = await uploading("echo", body.subarray(0, 50_000));
    child.stdin.end();
    await ends(400, "cut short: 50000 of");
  });

  it("the client leaves mid-reply", async () => {
    const { child, ends } = await uploading("endless");
    child.stdout.destroy();
    await ends(200, "the client left");
  });

  it("SIGTERM while the script waits", async () => {
    const { child, ends } = await uploading("waits");
    child.kill();
    await ends(503, "SIGTERM");
  });

  it("SIGTERM while the client stalls mid-upload kills it, and a later upload sweeps its folder", async () => {
    const { child, done, TMPDIR } = await uploading("echo", body.subarray(0, 50_000));
    child.kill();
    assert.equal((await done).signal, "SIGTERM");
    await callCgi(cgi("echo"), post(MULTIPART, body, { TMPDIR }), body);
    assert.deepEqual(readdirSync(TMPDIR), []);
  });

  it("a later upload sweeps a folder orphaned by SIGKILL, and no live one", async () => {
    const killed = await uploading("waits");
    const live = await uploading("waits", body, killed.TMPDIR);
    killed.child.kill("SIGKILL");
    await killed.done;
    assert.equal(readdirSync(live.TMPDIR).length, 2);
    await callCgi(cgi("echo"), post(MULTIPART, body, { TMPDIR: live.TMPDIR }), body);
    assert.match(readdirSync(live.TMPDIR).join(), new RegExp(`^tscgi-\\d+-${live.child.pid}-\\w+$`));
    live.child.kill();
    await live.ends(503, "SIGTERM");
  });

  it("the disk takes only a part of the upload", async () => {
    const TMPDIR = tempFolder();
    const env = { ...GET, ...post(MULTIPART, body, { TMPDIR }) };
    const { bytes, stderr } = await run("sh", ["-c", 'ulimit -f 20; exec "$0"', cgi("echo")], { env, input: body });
    assert.deepEqual([parseReply(bytes).status, readdirSync(TMPDIR)], [500, []]);
    assert.match(stderr, /^tscgi: .*Cannot store .*EFBIG.*\n$/);
  });

  it("stdin and stdout are non-blocking, and both ends are slow", needs({ perl: "perl" }), async () => {
    const nonBlocking = "use Fcntl; fcntl($_, F_SETFL, O_NONBLOCK) for STDIN, STDOUT; exec @ARGV";
    const text = "x".repeat(2_000_000);
    const running = start("perl", ["-e", nonBlocking, cgi("mirror")], {
      env: { ...GET, PATH: process.env.PATH, ...post("text/plain", text) },
    });
    running.child.stdout.pause();
    await sleep(1000);
    running.child.stdin.write(text);
    await sleep(1000);
    running.child.stdout.resume();
    const { bytes, stderr } = await running.done;
    assert.equal(parseReply(bytes).text, text);
    assert.ok(Number(stderr) < 800_000, `two seconds of waiting took ${stderr} µs of CPU`);
  });
});

describe("from a shell", () => {
  const shell = (name, ...args) =>
    start(cgi(name), args, { env: { CONTENT_LENGTH: "5", CONTENT_TYPE: URLENCODED } }).done;
  const fields = async (...args) => parseReply((await shell("echo", ...args)).bytes).json().fields;

  it("takes key=value literally, without waiting for stdin", async () => {
    assert.deepEqual(await fields("a=x+%41&b=c", "a=é", "e="), { a: ["x+%41&b=c", "é"], e: [""] });
  });

  it("takes none unless all are key=value", async () => {
    assert.deepEqual([await fields("a=1", "b"), await fields("=1"), await fields()], [{}, {}, {}]);
  });

  it("shows a failure's cause and exits non-zero", async () => {
    const { code, stderr } = await shell("throws-in-helper");
    assert.equal(code, 1);
    assert.match(stderr, /boom\n {4}at fail \(cgi-bin\/_helper\.ts:2:9\)/);
    assert.deepEqual([(await shell("silent")).code, (await shell("timer")).code], [1, 0]);
  });
});
