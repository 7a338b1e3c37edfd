import assert from "node:assert/strict";
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join, relative } from "node:path";
import { describe, it } from "node:test";
import {
  buildProject,
  IS_ROOT,
  needs,
  succeed,
  TSCGI,
  tempFolder,
  tscgi,
  WEB_USER,
  writeFiles,
} from "../support/tools.ts";

const SCRIPTS = {
  "hello.ts": 'import "./_h"; import { writeFileSync } from "node:fs"; writeFileSync("ran", ""); Utils.sendText("hi");',
  "_h.ts": "",
};

// A copy of a small program stands in for Node, so that the tests don't depend on where that is installed.
const bin = tempFolder();
copyFileSync("/bin/true", join(bin, "node"));

const edit = (file, change) => writeFileSync(file, change(readFileSync(file, "utf8")));
const withInterpreter = (path) => (project) => edit(project.cgi("hello"), (text) => text.replace(/^.*/, `#!${path}`));
const project = (flags = [], manifest = {}) =>
  buildProject(SCRIPTS, ["--interpreter", join(bin, "node"), ...flags], { type: "module", ...manifest });

function privateNode(mode, script) {
  const folder = tempFolder({ node: `#!/bin/sh\n${script}` }, mode);
  chmodSync(join(folder, "node"), 0o755);
  return join(folder, "node");
}

describe("tscgi doctor", { concurrency: 2 }, () => {
  it("finds nothing wrong with a new build, from any of its folders, and runs no script", async () => {
    const { root, out } = await project();
    for (const args of [[], [root], ["dist/cgi-bin"], ["cgi-bin"]]) {
      assert.match(
        (await succeed(process.execPath, [TSCGI, "doctor", ...args], { cwd: root })).stdout,
        /^No problems in 1 script/,
      );
    }
    assert.equal(existsSync(join(out, "ran")), false);
  });

  // With `mends`, the fix is a command, and is tried.
  for (const [title, plant, message, { mends, flags, manifest, env } = {}] of [
    ["a missing interpreter", withInterpreter("/opt/gone/node"), /\/opt\/gone\/node does not exist.*--interpreter/s],
    [
      "an interpreter that is not on a server's PATH",
      withInterpreter("/usr/bin/env gone"),
      /gone does not exist on a server's PATH/,
    ],
    ["an unreachable interpreter", withInterpreter(privateNode(0o700, "")), /can't run the interpreter .*can't enter/],
    ["an old Node", withInterpreter(privateNode(0o755, "echo v20.18.0")), /is Node 20\.18/],
    ["CRLF", ({ cgi }) => edit(cgi("hello"), (text) => text.replaceAll("\n", "\r\n")), /CRLF/, { mends: true }],
    ["a byte-order mark", ({ cgi }) => edit(cgi("hello"), (text) => `\ufeff${text}`), /byte-order mark/],
    ["a lost run bit", ({ cgi }) => chmodSync(cgi("hello"), 0o644), /not executable/, { mends: true }],
    ["a closed folder", ({ root }) => chmodSync(root, 0o700), /can't enter/, { mends: true }],
    ["a file that suEXEC refuses", ({ cgi }) => chmodSync(cgi("hello"), 0o775), /suEXEC/, { mends: true }],
    ["a folder that suEXEC refuses", ({ out }) => chmodSync(out, 0o777), /suEXEC/, { mends: true }],
    [
      "a changed helper",
      ({ root }) => utimesSync(join(root, "cgi-bin/_h.ts"), new Date(), new Date(Date.now() + 5000)),
      /stale.*_h\.ts.*tscgi build/s,
    ],
    [
      "a changed setting",
      ({ root }) => writeFiles(root, { "package.json": '{ "tscgi": { "maxFiles": 1 } }' }),
      /stale: a setting/,
    ],
    ["a script that was never built", ({ root }) => writeFiles(root, { "cgi-bin/new.ts": "" }), /has no new\.cgi/],
    ["no build", ({ out }) => rmSync(out, { recursive: true }), /no built script/],
    [
      '"type": "module" above the bundle',
      ({ out }) => rmSync(join(out, "package.json")),
      /"type": "module"/,
      { mends: true },
    ],
    [
      "a wrong setting",
      ({ root }) => writeFiles(root, { "package.json": '{ "tscgi": { "maxFile": 1 } }' }),
      /Did you mean maxFiles/,
    ],
    [
      "a changed dataDir",
      ({ root }) => writeFiles(root, { "package.json": '{ "tscgi": { "dataDir": "/srv" } }' }),
      /stale: a setting/,
    ],
    [
      "a job that was never built",
      ({ root }) => writeFiles(root, { "package.json": '{ "tscgi": { "jobs": { "a": {} } } }', "jobs/a.ts": "" }),
      /has no job a/,
    ],
    [
      "a logFile that can't be written",
      () => {},
      /can't write to \/usr\/logs/,
      { manifest: { tscgi: { logFile: "/usr/logs/a" } } },
    ],
    ["a wrong variable", () => {}, /TSCGI_MAX_FILES must be/, { env: { TSCGI_MAX_FILES: "x" } }],
    [
      "an uploadDir that can't be written",
      () => {},
      /can't write to \/usr, the uploadDir/,
      { manifest: { tscgi: { uploadDir: "/usr" } } },
    ],
    ["a missing external package", () => {}, /npm install addon/, { flags: ["--external", "addon"] }],
    ["a missing Perl", () => {}, /perl-base/, { flags: ["--warm"], env: { PATH: "/nonexistent" } }],
    [
      "a warm build without its hidden folder",
      ({ out }) => rmSync(join(out, ".tscgi"), { recursive: true }),
      /\.tscgi/,
      { flags: ["--warm"] },
    ],
  ]) {
    it(`finds ${title}`, flags?.includes("--warm") ? needs({ perl: "perl-base" }) : {}, async () => {
      const built = await project(flags, manifest);
      plant(built);
      const doctor = () => tscgi(["doctor"], { cwd: built.root, env: { PATH: process.env.PATH, ...env } });
      const { code, stdout } = await doctor();
      assert.equal(code, 1, stdout);
      assert.match(stdout, message);
      assert.match(stdout, /Fix: .*\n\n1 problem in/);
      if (!mends) return;
      await succeed("sh", ["-c", /Fix: (?:.*run: )?(.*)/.exec(stdout)[1]]);
      assert.equal((await doctor()).code, 0);
    });
  }

  it("finds a FastCGI host that a later build left behind", async () => {
    for (const change of [
      { "cgi-bin/_h.ts": "1;" },
      { "cgi-bin/new.ts": "" },
      { "package.json": '{ "tscgi": { "maxFiles": 1 } }' },
    ]) {
      const { root } = await project(["--fastcgi", "dist/host"]);
      const doctor = async () => (await tscgi(["doctor"], { cwd: root })).stdout;
      assert.match(await doctor(), /^No problems/);
      writeFiles(root, change);
      await tscgi(["build", "--interpreter", join(bin, "node")], { cwd: root });
      assert.match(await doctor(), /host is stale.*tscgi build --fastcgi dist\/host\n\n1 problem/s);
    }
  });

  it("finds secrets and data that a URL could lead to, in use or left behind", async () => {
    const outside = tempFolder({ env: "" }, 0o777);
    const stores = { "app.ts": 'import { dataPath } from "tscgi"; Utils.sendText(dataPath());' };
    const build = (tscgi) => buildProject(stores, ["--interpreter", join(bin, "node")], { tscgi });
    const [plain, moved] = [
      await build({ envFile: ".env" }),
      await build({ envFile: join(outside, "env"), dataDir: outside }),
    ];
    async function exposed({ out }, name, files, ...flags) {
      const site = join(tempFolder(), name);
      cpSync(out, join(site, "cgi-bin"), { recursive: true });
      writeFiles(site, files);
      const { stdout } = await tscgi(["doctor", "cgi-bin", ...flags], { cwd: site });
      return [...stdout.matchAll(/able to fetch (.*), since/g)].map(([, path]) => relative(site, path));
    }
    const files = { ".env": "", "data/app.db": "", "data/menu.json": "" };
    assert.deepEqual(await exposed(plain, "public_html", files), [".env", "data"]);
    assert.deepEqual(await exposed(plain, "site", { ".htaccess": "", ".env": "DATA_DIR=old" }), [".env", "old"]);
    assert.deepEqual(await exposed(plain, "site", {}, "--web", "."), ["data"]);
    assert.deepEqual(await exposed(moved, "htdocs", files), [".env", "data/app.db"]);
    assert.deepEqual([await exposed(moved, "htdocs", {}), await exposed(plain, "site", files)], [[], []]);
  });

  it("finds that an app's server was not copied, and has serve say how to run an app", async () => {
    const cwd = tempFolder({
      "package.json": '{ "tscgi": { "apps": { "a": { "entry": "out/a.js" } } } }',
      "out/a.js": "",
    });
    assert.match((await tscgi(["serve"], { cwd })).stderr, /runs only from a build: tscgi build && tscgi serve dist/);
    await succeed(process.execPath, [TSCGI, "build", "--interpreter", join(bin, "node")], { cwd });
    assert.match((await tscgi(["doctor"], { cwd })).stdout, /^No problems/);
    rmSync(join(cwd, "dist/tscgi-apps"), { recursive: true });
    assert.match((await tscgi(["doctor"], { cwd })).stdout, /tscgi-apps\/a is missing/);
  });

  it("runs the scripts when asked", async () => {
    const { root, out } = await buildProject({ ...SCRIPTS, "bad.ts": 'throw new Error("boom");' });
    chmodSync(out, 0o777);
    const { stdout } = await tscgi(["doctor", "--run"], { cwd: root });
    assert.match(stdout, /bad\.cgi answers a GET with 500: .*boom/);
    assert.equal(/run as you/.test(stdout), !IS_ROOT);
    assert.equal(statSync(join(out, "ran")).uid, WEB_USER.uid ?? process.getuid());
  });

  it("meets what the server's user would, when root runs the scripts", { skip: !IS_ROOT && "needs root" }, async () => {
    const { root, out } = await buildProject(SCRIPTS);
    const { code, stdout } = await tscgi(["doctor", "--run"], { cwd: root });
    assert.match(stdout, /hello\.cgi answers a GET with 500: .*EACCES/);
    assert.deepEqual([code, existsSync(join(out, "ran"))], [1, false]);
  });
});
