// projectPath, dataPath and the log file.
import assert from "node:assert/strict";
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy } from "../support/deployed.ts";
import { inEveryMode } from "../support/modes.ts";
import { buildProject, ROOT, succeed, TSCGI, tempFolder, writeFiles } from "../support/tools.ts";

const PLACES =
  'import { dataPath, projectPath } from "tscgi"; export const places = [projectPath("a"), dataPath("app.db")];';
const SCRIPTS = {
  "_places.ts": PLACES,
  "top.ts": 'import { places } from "./_places.js"; Utils.sendJson(places);',
  "a/b/deep.ts": 'import { places } from "../../_places.js"; export default () => Utils.sendJson(places);',
  "named.ts": 'import { dataPath } from "tscgi"; Utils.sendText(dataPath("files", FORM.name ?? ""));',
  "noisy.ts": `for (let n = 0; n < Number(FORM.n ?? 1); n++) console.error(FORM.text?.repeat(Number(FORM.times ?? 1)));
    process.stderr.write("by stream\\n"); throw new Error("it broke");`,
};
const mode = (path) => statSync(path).mode & 0o777;
const TIME = String.raw`^\d{4}-\d\d-\d\dT[\d:.]+Z `;

const { root } = await buildProject(SCRIPTS, [], { tscgi: { logFile: "logs/site.log", envFile: ".env" } });
const cold = join(await deployedCopy(root), "..");
const copy = async () => {
  const dist = await deployedCopy(cold);
  const call = (name, env) => callCgi(join(dist, `cgi-bin/${name}.cgi`), env);
  return { dist, call, log: (ending = "") => readFileSync(join(dist, `logs/site.log${ending}`), "utf8") };
};

describe("dataPath", () => {
  it("starts at the project in development, and in code that tscgi has not built", async () => {
    const expected = [join(root, "a"), join(root, "data/app.db")];
    const { stdout } = await succeed(process.execPath, [TSCGI, "run", "cgi-bin/a/b/deep.ts", "-X", "GET"], {
      cwd: root,
    });
    assert.deepEqual(JSON.parse(stdout.split("\n").at(-1)), expected);
    const code = `${PLACES.replace("tscgi", join(ROOT, "lib/index.js"))} console.log(JSON.stringify(places));`;
    const plain = await succeed(process.execPath, ["--input-type=module", "-e", code], {
      cwd: join(root, "cgi-bin/a"),
    });
    assert.deepEqual(JSON.parse(plain.stdout), expected);
  });

  it("obeys dataDir, and TSCGI_DATA_DIR before that", async () => {
    const { root, cgi } = await buildProject({ "named.ts": SCRIPTS["named.ts"] }, [], {
      tscgi: { dataDir: "../var/db" },
    });
    assert.equal((await callCgi(cgi("named"))).text, join(root, "var/db/files"));
    assert.equal((await callCgi(cgi("named"), { TSCGI_DATA_DIR: "x" })).text, join(root, "dist/x/files"));
  });

  it("follows a release's link, and makes what it leads to", async () => {
    const { dist, call } = await copy();
    symlinkSync("../shared/data", join(dist, "data"));
    assert.equal((await call("top")).json()[1], join(dist, "../shared/data/app.db"));
    assert.equal(mode(join(dist, "../shared/data")), 0o700);
  });

  it("refuses a name that leads out of the folder", async () => {
    const { dist, call } = await copy();
    assert.equal((await call("named", { QUERY_STRING: "name=/etc/../b" })).text, join(dist, "data/files/b"));
    assert.match((await call("named", { QUERY_STRING: "name=../../data2" })).stderr, /leads out of the data folder/);
  });

  it("refuses each folder that a URL could lead to, and makes nothing there", async () => {
    const { dist, call } = await copy();
    const [web, outside] = [tempFolder(), tempFolder()];
    symlinkSync(dist, join(web, "site"));
    symlinkSync(outside, join(web, "out"));
    symlinkSync(web, join(outside, "in"));
    for (const env of [
      { DOCUMENT_ROOT: `${dist}/` },
      { DOCUMENT_ROOT: "/var/www", CONTEXT_DOCUMENT_ROOT: join(dist, "..") },
      { DOCUMENT_ROOT: join(web, "site") },
      { DOCUMENT_ROOT: web, SCRIPT_FILENAME: join(web, "site/cgi-bin/top.cgi") },
      { DOCUMENT_ROOT: web, TSCGI_DATA_DIR: join(web, "out/data") },
      { DOCUMENT_ROOT: web, TSCGI_DATA_DIR: join(outside, "in/data") },
      { SERVER_SOFTWARE: "busybox httpd/1.35" },
      { TSCGI_DATA_DIR: "public/data" },
      { TSCGI_DATA_DIR: "cgi-bin/data" },
      { TSCGI_DATA_DIR: join(outside, "public_html/data") },
    ]) {
      const { status, stderr } = await call("top", env);
      assert.equal(status, 500, JSON.stringify(env));
      assert.match(stderr, /A URL could lead to the data folder .* Set "dataDir"/);
    }
    assert.deepEqual(
      [dist, web, outside].filter((it) => existsSync(join(it, "data"))),
      [],
    );
    symlinkSync(join(dist, "cgi-bin"), join(web, "cgi-bin"));
    const linked = { DOCUMENT_ROOT: web, SCRIPT_FILENAME: join(web, "cgi-bin/top.cgi") };
    for (const env of [linked, { DOCUMENT_ROOT: "/" }, { DOCUMENT_ROOT: join(dist, "public") }])
      assert.equal((await call("top", env)).status, 200);
  });

  it("is in no bundle that does without it, and nor is the log file", async () => {
    const { cgi } = await buildProject({ "a.ts": 'import { html } from "tscgi"; console.log(html`a`);' });
    assert.doesNotMatch(readFileSync(cgi("a"), "utf8"), /public_html|O_NOFOLLOW\|O_NONBLOCK/);
    assert.match(readFileSync(join(cold, "dist/cgi-bin/noisy.cgi"), "utf8"), /public_html/);
  });
});

describe("the log file", () => {
  it("gets a failure from before the script", async () => {
    const { dist, call, log } = await copy();
    await call("top", { TSCGI_MAX_FIELDS: "many" });
    mkdirSync(join(dist, ".env"));
    await call("top");
    assert.match(log(), /TSCGI_MAX_FIELDS must be.*Cannot read the envFile/s);
  });

  it("is capped, keeps the entries before, and keeps the mode that its owner gave it", async () => {
    const { dist, call, log } = await copy();
    writeFiles(dist, { "logs/site.log": "" });
    chmodSync(join(dist, "logs/site.log"), 0o640);
    await call("noisy", { QUERY_STRING: "text=x&times=100000&n=200" });
    assert.ok(log().length < 2 ** 20 && log(".1").length >= 2 ** 20 && log(".1").length < 1.02 * 2 ** 20);
    assert.match(log(), /it broke/);
    assert.equal(mode(join(dist, "logs/site.log")), 0o640);
  });

  it("is never written in a published folder or through a link, and the server's log says so", async () => {
    const { dist, call } = await copy();
    assert.match((await call("noisy", { DOCUMENT_ROOT: dist })).stderr, /cannot write the logFile .* publishes/);
    assert.equal(existsSync(join(dist, "logs")), false);
    writeFiles(dist, { "logs/other": "" });
    symlinkSync("other", join(dist, "logs/site.log"));
    assert.match((await call("noisy")).stderr, /cannot write the logFile.*it broke/s);
    assert.equal(readFileSync(join(dist, "logs/other"), "utf8"), "");
  });
});

await inEveryMode(root, (site) => {
  it("gives every script the same places", async () => {
    for (const name of ["top", "a/b/deep"])
      assert.deepEqual((await site.call(name)).json(), [join(site.dist, "a"), join(site.dist, "data/app.db")]);
    assert.equal(mode(join(site.dist, "data")), 0o700);
  });

  it("copies the script's log and its failure to a private file, where a user's text is no entry", async () => {
    const file = join(site.dist, "logs/site.log");
    const { stderr } = await site.call("noisy", { QUERY_STRING: "text=a%0A2026-01-01T00:00:00Z+b%1B" });
    assert.match(stderr, /by stream.*it broke/s);
    const expected = [
      String.raw`a\n  2026\S+ b\\u001b\n`,
      "by stream\n",
      "tscgi: cgi-bin/noisy.ts: .*500: it broke.*\n$",
    ];
    assert.match(readFileSync(file, "utf8"), new RegExp(expected.map((it) => TIME + it).join(""), "m"));
    assert.deepEqual([mode(file), mode(join(file, ".."))], [0o600, 0o700]);
  });
});
