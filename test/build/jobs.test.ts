import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { Given } from "../../src/build/settings/given.ts";
import { parseJob } from "../../src/build/settings/jobs.ts";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy, fakePackages } from "../support/deployed.ts";
import { run, succeed, TSCGI, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

const manifest = (tscgi) => ({ "package.json": JSON.stringify({ type: "module", tscgi }) });
const SETTINGS = { logFile: "logs/site.log", scripts: { page: { envFile: ".env" } } };
const FILES = {
  ...manifest({ ...SETTINGS, jobs: { report: { schedule: "0 7 * * *" }, fails: { onDeploy: true } } }),
  ...fakePackages({
    disk: {
      "index.js": 'module.exports = require("fs").readFileSync(__dirname + "/a.txt", "utf8");',
      "a.txt": "shipped",
    },
  }),
  ".env": "NAME=Q&A\n",
  "cgi-bin/_shared.ts": `import disk from "disk"; import { dataPath } from "tscgi";
    export const shared = { disk, file: dataPath("app.db"), name: Utils.escapeHtml(process.env.NAME) };`,
  "cgi-bin/page.ts": 'import { shared } from "./_shared.js"; Utils.sendJson(shared);',
  "jobs/report.ts": `import { readFileSync } from "node:fs"; import { shared } from "../cgi-bin/_shared.js";
    console.log("first"); await new Promise((done) => setTimeout(done, 10));
    console.log(JSON.stringify([shared, process.argv.slice(2), readFileSync(0, "utf8"), process.cwd()]));
    process.exitCode = 3;`,
  "jobs/fails.ts": `console.error("about to fail");
    if (process.argv[2]) await new Promise(() => {});
    throw new Error("no mail server");`,
  "jobs/unlisted.ts": "",
};
const build = (root, ...flags) => succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });

const root = tempFolder(FILES);
await build(root);
const dist = await deployedCopy(root);
writeFiles(dist, { ".env": FILES[".env"] });

describe("a job", { concurrency: 2 }, () => {
  const WORDS = ["a=1", "--help", "-x", "--", "two words"];
  const shared = (folder) => ({ disk: "shipped", file: join(folder, "data/app.db"), name: "Q&amp;A" });

  for (const [where, folder, start] of [
    ["once built", dist, (name, words, options) => run(join(dist, "jobs", name), words, options)],
    ["in development", root, (name, words, options) => tscgi(["job", name, ...words], { cwd: root, ...options })],
  ]) {
    it(`is an ordinary program with the site's modules, packages, variables and places, ${where}`, async () => {
      const cwd = join(folder, "cgi-bin");
      const { stdout, stderr, code } = await start("report", WORDS, { input: "typed", cwd });
      assert.deepEqual(
        [stdout, stderr, code],
        [`first\n${JSON.stringify([shared(folder), WORDS, "typed", cwd])}\n`, "", 3],
      );
    });

    it(`fails with its source line, in the log file too, ${where}`, async () => {
      const { stdout, stderr, code } = await start("fails", []);
      assert.deepEqual([stdout, code], ["", 1]);
      assert.match(stderr, /^about to fail\ntscgi: jobs\/fails.ts: no mail server\n +at .*jobs\/fails.ts:3:/);
      assert.match(readFileSync(join(folder, "logs/site.log"), "utf8"), /Z about to fail\n\S+Z .*no mail server/);
      assert.equal((await start("fails", ["hang"])).code, 13);
    });
  }

  it("shares one copy of the shipped packages with the scripts, and is built only if listed", async () => {
    assert.deepEqual((await callCgi(join(dist, "cgi-bin/page.cgi"))).json(), shared(dist));
    assert.equal(readdirSync(dist, { recursive: true }).filter((path) => path.endsWith("a.txt")).length, 1);
    assert.deepEqual(readdirSync(join(dist, "jobs")).sort(), ["fails", "package.json", "report"]);
    assert.equal(statSync(join(dist, "jobs/report")).mode & 0o777, 0o755);
    assert.match((await tscgi(["job", "unlisted"], { cwd: root })).stderr, /lists no job unlisted.*report, fails/);
  });

  it("is built outside a web root, and removed once it is no longer listed", async () => {
    const [project, home] = [tempFolder(FILES), tempFolder()];
    mkdirSync(join(home, "public_html"));
    const out = ["--out", join(home, "public_html/cgi-bin")];
    await build(project, ...out);
    assert.deepEqual(
      [readdirSync(join(home, "public_html")), existsSync(join(home, "jobs/report"))],
      [["cgi-bin"], true],
    );
    writeFiles(project, manifest({ jobs: { fails: {} } }));
    writeFiles(home, { "jobs/mine": "" });
    assert.match((await build(project, ...out)).stdout, /removed .*report: it is no longer listed/);
    assert.deepEqual(readdirSync(join(home, "jobs")).sort(), ["fails", "mine"]);
    writeFiles(project, manifest({ jobs: { gone: {} } }));
    assert.match((await tscgi(["build"], { cwd: project })).stderr, /Write jobs\/gone.ts/);
  });

  it("has a schedule that cron takes, and nothing more", () => {
    const parse = (options, name = "a") => parseJob(name, new Given(options, "a"));
    for (const schedule of ["* * * * *", "*/15 0-23/2 1,15 jan-Mar,12 mon-5", "59 23 31 12 7", "@daily"])
      assert.equal(parse({ schedule }).schedule, schedule);
    const minutes = ["60", "5-1", "*/0", "5/2", "mon", "1,", "-1", "%", "*5", "?"].map((it) => `${it} * * * *`);
    const others = ["* 24 * * *", "* * 0 * *", "* * * 13 *", "* * * foo *", "* * * * 8", "* * * * xyz", "@often"];
    for (const schedule of [...minutes, ...others, "* * * *", "* * * * * ls", "* * * * *\n*", "", 7])
      assert.throws(() => parse({ schedule }), /^Error: a\.schedule (?:has|must be)/, String(schedule));
    assert.throws(() => parse({ onDeploy: "yes" }), /true or false/);
    assert.throws(() => parse({ shedule: "@daily" }), /Did you mean.*schedule/);
    assert.throws(() => parse({}, "../a"), /a job's name/);
  });
});
