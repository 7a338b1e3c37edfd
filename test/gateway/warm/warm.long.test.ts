import assert from "node:assert/strict";
import {
  chmodSync,
  chownSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { callCgi, parseReply, post, URLENCODED } from "../../support/cgi.ts";
import {
  buildProject,
  IS_ROOT,
  needs,
  run,
  succeed,
  TSCGI,
  tempFolder,
  until,
  writeFiles,
} from "../../support/tools.ts";
import { killHost, stopWarmHosts, warmHosts } from "../../support/warm.ts";
import { SCRIPTS, scriptBehaviour } from "../script-behaviour.ts";

const BRIDGE = needs({ perl: "perl-base" });

describe("a script behind a warm launcher", BRIDGE, () => {
  let project;
  const TMPDIR = tempFolder();
  before(async () => {
    project = await buildProject(SCRIPTS, ["--warm"], { type: "module" });
  });
  after(() => stopWarmHosts(project.out));

  scriptBehaviour(async (name, env, body = "") => {
    const reply = await callCgi(project.cgi(name), { ...env, TMPDIR }, body);
    assert.deepEqual(readdirSync(TMPDIR), [`tscgi-warm-${process.getuid()}`]);
    return reply;
  });
});

describe("a warm host", { ...BRIDGE, concurrency: 2 }, () => {
  const COUNTER =
    "let count = 0; export default () => Utils.sendJson({ count: ++count, pid: process.pid, a: FORM.a, secret: process.env.HTTP_SECRET, url: import.meta.url });";

  async function warm(t, flags = []) {
    const project = await buildProject({ "sub/count.ts": COUNTER, "spin.ts": "for (;;);" }, ["--warm", ...flags]);
    t.after(() => stopWarmHosts(project.out));
    const TMPDIR = tempFolder();
    const call = (env, file = project.cgi("sub/count")) =>
      callCgi(file, post(URLENCODED, "a=1", { TMPDIR, ...env }), "a=1");
    const runsCold = async (why, env) => {
      const reply = await call(env);
      assert.deepEqual(
        [reply.json().count, reply.json().a, reply.json().url],
        [1, "1", `file://${project.cgi("sub/count")}`],
      );
      assert.match(reply.stderr, new RegExp(`^tscgi: sub/count.cgi runs cold: .*${why}`, "s"));
    };
    return { ...project, TMPDIR, call, runsCold, folder: join(TMPDIR, `tscgi-warm-${process.getuid()}`) };
  }

  it("is started once by 20 first requests, and holds nothing of theirs", async (t) => {
    const { call, out } = await warm(t);
    const replies = await Promise.all(Array.from({ length: 20 }, () => call({ HTTP_SECRET: "first" })));
    assert.deepEqual(
      replies.map((reply) => reply.json().count).sort((a, b) => a - b),
      replies.map((_, at) => at + 1),
    );
    const { pid, secret } = (await call()).json();
    await until(() => warmHosts(out).length === 1);
    assert.deepEqual([warmHosts(out), secret], [[pid], undefined]);
    assert.doesNotMatch(readFileSync(`/proc/${pid}/environ`, "utf8"), /first|REQUEST_METHOD|CONTENT_/);
    for (const fd of [0, 1, 2]) assert.match(readlinkSync(`/proc/${pid}/fd/${fd}`), /^\/dev\/null$|host\.log$/);
  });

  it("exits when idle and leaves nothing, and comes back", async (t) => {
    const { call, out, TMPDIR } = await warm(t, ["--idle", "1"]);
    await call();
    await until(() => warmHosts(out).length === 0);
    assert.deepEqual([readdirSync(TMPDIR), (await call()).stderr], [[], ""]);
  });

  it("gives way to a rebuild on the next request", async (t) => {
    const { call, root, out } = await warm(t);
    const { pid } = (await call()).json();
    writeFiles(root, { "cgi-bin/sub/count.ts": 'Utils.sendText("new");' });
    await succeed(process.execPath, [TSCGI, "build", "--warm"], { cwd: root });
    assert.equal((await call()).text, "new");
    await until(() => !warmHosts(out).includes(pid));
  });

  it("is replaced after SIGKILL with no request lost", async (t) => {
    const { call } = await warm(t);
    await killHost((await call()).json().pid);
    assert.deepEqual([(await call()).json().a, (await call()).json().count], ["1", 2]);
  });

  it("is replaced when a script spins", async (t) => {
    const { call, cgi, out } = await warm(t, ["--timeout", "1"]);
    const { pid } = (await call()).json();
    await call({}, cgi("spin"));
    assert.notEqual((await call()).json().pid, pid);
    assert.equal(warmHosts(out).includes(pid), false);
  });

  it("is not shared by two copies of a build", async (t) => {
    const { call, out } = await warm(t);
    const copy = join(tempFolder(), "a b");
    cpSync(out, copy, { recursive: true });
    t.after(() => stopWarmHosts(copy));
    await call();
    const other = async () => (await call({}, join(copy, "sub/count.cgi"))).json().count;
    assert.deepEqual([await other(), await other()], [1, 2]);
  });

  it("is done without when its folder is not private", async (t) => {
    const { call, folder, runsCold, out } = await warm(t);
    await call();
    chmodSync(folder, 0o777);
    await sleep(200);
    await runsCold("has mode 777");
    await until(() => warmHosts(out).length === 0);
    const linked = tempFolder();
    symlinkSync(tempFolder({}, 0o700), join(linked, `tscgi-warm-${process.getuid()}`));
    await runsCold("not a plain folder", { TMPDIR: linked });
    if (!IS_ROOT) return;
    const foreign = tempFolder();
    mkdirSync(join(foreign, "tscgi-warm-0"), 0o700);
    chownSync(join(foreign, "tscgi-warm-0"), 33, 33);
    await runsCold("another user", { TMPDIR: foreign });
  });

  it("takes no link or folder of www-data's name for its own", async (t) => {
    if (process.getuid() === 33) return t.skip("this is www-data");
    const plant = [(path) => symlinkSync(tempFolder({}, 0o700), path)];
    if (IS_ROOT) plant.push((path) => chownSync(mkdirSync(path, { recursive: true }), 33, 33));
    for (const make of plant) {
      const { TMPDIR, call, folder } = await warm(t);
      make(join(TMPDIR, "tscgi-warm-33"));
      assert.equal((await call()).stderr, "");
      assert.deepEqual([readdirSync(join(TMPDIR, "tscgi-warm-33")), readdirSync(folder).length], [[], 1]);
    }
  });

  it("is done without when there is no perl, or when it won't start", async (t) => {
    const { runsCold, out } = await warm(t);
    await runsCold("perl-base", { PATH: "/nonexistent" });
    writeFileSync(join(out, ".tscgi/.ht_host.cgi"), "broken(");
    await runsCold("SyntaxError");
  });

  it("is not needed from a shell", async (t) => {
    const { out } = await warm(t);
    const { bytes, stderr } = await run("sh", ["-c", "./count.cgi 'a=x y'"], { cwd: join(out, "sub"), env: {} });
    assert.deepEqual([parseReply(bytes).json().a, stderr, warmHosts(out)], ["x y", "", []]);
  });
});
