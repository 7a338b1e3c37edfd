import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe } from "node:test";
import { callCgi } from "./cgi.ts";
import { deployedCopy } from "./deployed.ts";
import { startHost } from "./fastcgi.ts";
import { needs, succeed, TSCGI, tempFolder } from "./tools.ts";
import { stopWarmHosts, warmHosts } from "./warm.ts";

/**
 * Runs `tests(site)` cold, warm and under FastCGI, on copies of the dist/ of the project at `root`.
 * While a test runs, `site.dist` is that copy, and `site.call(name, env, body)` makes a request.
 */
export async function inEveryMode(root, tests) {
  const copy = async (...flags) => {
    await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
    return deployedCopy(root);
  };
  const TMPDIR = tempFolder();
  const asCgi = (dist) => ({
    dist,
    async call(name, env, body = "") {
      const ask = () => callCgi(join(dist, `cgi-bin/${name}.cgi`), { TMPDIR, ...env }, body);
      const first = await ask();
      // Variables that no code has read get their host when they come a second time.
      const reply = first.stderr.includes("has a new value") ? await ask() : first;
      // Such a request tests nothing warm. A variable that differs between calls goes in TSCGI_REQUEST_VARIABLES.
      assert.doesNotMatch(reply.stderr, /\.cgi runs cold: /);
      return reply;
    },
    stop: () => stopWarmHosts(join(dist, "cgi-bin")),
  });
  const plain = await copy("--fastcgi", "dist/host");
  const [hosted, warm] = [await deployedCopy(root), await copy("--warm")];
  for (const [mode, start, options = {}] of [
    ["cold", () => asCgi(plain)],
    ["warm", () => asCgi(warm), needs({ perl: "perl-base" })],
    ["FastCGI", async () => Object.assign(await startHost(join(hosted, "host"), ["--workers", "1"]), { dist: hosted })],
  ]) {
    describe(mode, options, () => {
      const site = { mode };
      before(async () => {
        Object.assign(site, await start());
      });
      after(async () => {
        // A launcher whose host can't start runs the script cold, and would pass every test.
        const hasRunWarm = warmHosts(join(site.dist, "cgi-bin")).length > 0;
        await site.stop();
        assert.equal(hasRunWarm, mode === "warm");
      });
      tests(site);
    });
  }
}
