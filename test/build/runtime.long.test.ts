// A build that ships this Node. Bun is in bun.long.test.ts.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { describe, it } from "node:test";
import { needsOf } from "../../lib/build/runtime/elf.js";
import { callCgi, GET, octets, parseReply } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import {
  buildProject,
  needs,
  PATH,
  run,
  skipUnless,
  tempFolder,
  tscgi,
  WEB_USER,
  writeFiles,
} from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";

const OTHER = process.arch === "arm64" ? "linux-x64" : "linux-arm64";
const SCRIPTS = {
  "sub/where.ts": `if (FORM.fail)\n  throw new Error("asked for");
    Utils.sendJson([process.execPath, import.meta.filename, process.argv[1], process.cwd(), FORM.a ?? null]);`,
  "gone.ts": 'Utils.sendText("here");',
};

const own = needsOf(fs.readFileSync(process.execPath));
const canShip = own && !own.libraries.some((name) => /^lib(?:node|uv|icu|ssl)/.test(name));

describe("a shipped Node", canShip ? {} : { skip: "needs a Node from nodejs.org, on Linux" }, async () => {
  if (!canShip) return;
  const { root } = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"], {
    type: "module",
    tscgi: { runtime: "node" },
  });
  const [id] = fs.readdirSync(join(root, "dist/tscgi-runtime"));

  /** Runs `test` while dist/ lies in a folder whose name a shell would take apart. */
  const moved = (test) => async () => {
    const dist = join(tempFolder(), "it's $(a) *dist");
    fs.renameSync(join(root, "dist"), dist);
    try {
      await test(dist, join(dist, "cgi-bin/sub/where.cgi"), join(dist, "tscgi-runtime", id, "node"));
    } finally {
      fs.renameSync(dist, join(root, "dist"));
    }
  };

  it(
    "runs wherever it is, from any folder, by any path and through links",
    moved(async (dist, script, node) => {
      const links = tempFolder();
      fs.symlinkSync(script, join(links, "a.cgi"));
      fs.symlinkSync("a.cgi", join(links, "b.cgi"));
      fs.symlinkSync(dirname(script), join(links, "-folder"));
      for (const [cwd, ...command] of [
        ["/", script],
        [dirname(script), "./where.cgi"],
        [dirname(script), "/bin/sh", "where.cgi"],
        [dist, "cgi-bin/../cgi-bin/sub/where.cgi"],
        [links, "./b.cgi"],
        [links, "./-folder/where.cgi"],
      ]) {
        const { bytes, stderr } = await run(command[0], [...command.slice(1), "a=1 $2"], { cwd, env: {}, ...WEB_USER });
        assert.deepEqual(parseReply(bytes).json(), [node, script, script, cwd, "1 $2"], stderr);
      }
      assert.match((await callCgi(script, { QUERY_STRING: "fail=1" })).stderr, /at cgi-bin\/sub\/where\.ts:2:9\n$/);
      assert.equal(parseReply((await run(script, ["--version"], { env: GET })).bytes).status, 200);
    }),
  );

  it(
    "runs a FastCGI host",
    moved(async (dist, script, node) => {
      const host = await startHost(join(dist, "host"));
      try {
        assert.deepEqual((await host.call("sub/where")).json().slice(0, 2), [node, script]);
      } finally {
        await host.stop();
      }
    }),
  );

  it("says so if an upload has lost the runtime's run bit", async () => {
    const node = join(root, "dist/tscgi-runtime", id, "node");
    fs.chmodSync(node, 0o644);
    assert.match(
      (await callCgi(join(root, "dist/cgi-bin/gone.cgi"))).stderr,
      /node is missing or has lost its run bit/,
    );
    const { stdout } = await tscgi(["doctor", "--user", "root"], { cwd: root });
    assert.match(stdout, /can't run the runtime .*\n.*chmod 755/);
    fs.chmodSync(node, 0o755);
  });

  it("runs a warm host", needs({ perl: "perl-base" }), async () => {
    await tscgi(["build", "--warm"], { cwd: root });
    await moved(async (dist, script, node) => {
      try {
        const { json, stderr } = await callCgi(script, { PATH, TMPDIR: tempFolder() });
        assert.deepEqual([json().slice(0, 2), stderr], [[node, script], ""]);
        assert.equal(warmHosts(join(dist, "cgi-bin")).length > 0, true);
        assert.match((await tscgi(["doctor", join(dist, "cgi-bin"), "--user", "root"])).stdout, /^No problems/);
      } finally {
        await stopWarmHosts(join(dist, "cgi-bin"));
      }
    })();
  });

  it("stays for as long as a program runs on it, and goes with a script's source", async () => {
    const build = async (...args) => assert.equal((await tscgi(["build", ...args], { cwd: root })).code, 0);
    fs.rmSync(join(root, "cgi-bin/gone.ts"));
    await build("--interpreter", process.execPath);
    assert.deepEqual(
      fs.readdirSync(join(root, "dist/cgi-bin"), { recursive: true }).filter((path) => path.includes("gone")),
      [],
    );
    assert.ok(fs.existsSync(join(root, "dist/tscgi-runtime", id)), "The host still needs it.");
    await build("--interpreter", process.execPath, "--fastcgi", "dist/host");
    assert.equal(fs.existsSync(join(root, "dist/tscgi-runtime")), false);
  });
});

describe("a runtime that can't be shipped", skipUnless(own, "needs Linux"), () => {
  const root = tempFolder({ "package.json": "{}", "cgi-bin/a.ts": "", "notes.txt": "text" });
  writeFiles(root, {
    "wrapper/node": "#!/bin/sh\necho v22.0.0\n",
    "old/node": "#!/bin/sh\necho v18.20.1\n",
    "old/bun": "#!/bin/sh\necho 1.2.23\n",
    "short/node": fs.readFileSync(process.execPath).subarray(0, 100_000),
    "linked/node": octets(fs.readFileSync("/bin/sh", "latin1").replace("libc.so", "libq.so")),
  });
  for (const path of ["wrapper/node", "old/node", "old/bun"]) fs.chmodSync(join(root, path), 0o755);

  for (const [flags, message] of [
    [["--runtime", "bun"], /npm install --save-dev bun/],
    [["--runtime", "deno"], /must be "bun", "node" or the path of either/],
    [["--runtime", "notes.txt"], /does not answer as Node or Bun/],
    [["--runtime", "wrapper/node"], /it is a wrapper script/],
    [["--runtime", "short/node"], /a damaged file/],
    [["--runtime", "linked/node"], /it needs libq\.so\.6, which a server may lack/],
    [["--runtime", "old/node"], /is Node 18\.20\.1\. Install 20\.19 or later/],
    [["--runtime", "old/bun"], /is Bun 1\.2\.23\. Install 1\.5 or later/],
    [["--runtime", "node", "--platform", OTHER], new RegExp(`the server is ${OTHER}.*Set "runtime" to "bun"`)],
    [["--runtime", "node", "--platform", "mac"], /--platform takes linux-x64 or linux-arm64/],
    [["--runtime", "node", "--interpreter", "/usr/bin/node"], /Give only one/],
  ]) {
    it(`is refused: ${flags.join(" ")}`, async () => {
      const { code, stderr } = await tscgi(["build", ...flags], { cwd: root });
      assert.match(stderr, message);
      assert.deepEqual([code > 0, fs.existsSync(join(root, "dist"))], [true, false]);
    });
  }
});
