import assert from "node:assert/strict";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { buildProject, needs, tempFolder, tscgi, writeFiles } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";

describe("warm hosts", needs({ perl: "perl-base" }), async () => {
  const script = "const at = process.env.VALUE; export default () => Utils.sendJson({ pid: process.pid, at });";
  const build = () => buildProject({ "who.ts": script }, ["--warm"], { tscgi: { envFile: ".env" } });
  const [site, other] = await Promise.all([build(), build()]);
  const TMPDIR = tempFolder();
  const who = async ({ out }) => (await callCgi(join(out, "who.cgi"), { TMPDIR })).json();
  const hosts = async (...args) => (await tscgi(["hosts", ...args], { cwd: site.root })).stdout;
  after(() => Promise.all([site, other].map(({ out }) => stopWarmHosts(out))));

  it("are listed and restarted for one build alone", async () => {
    assert.match(await hosts(), /^No warm host is running/);
    const [first, bystander] = [await who(site), await who(other)];
    const pids = (text) => text.match(/^\s*\d+/gm).map(Number);
    assert.deepEqual(pids(await hosts()), [first.pid]);
    assert.deepEqual(pids(await hosts(other.out)), [bystander.pid]);
    assert.ok(pids(await hosts("--all")).includes(bystander.pid));
    assert.match(await hosts("--restart"), new RegExp(`^Host ${first.pid} has exited`));
    assert.notEqual((await who(site)).pid, first.pid);
    assert.deepEqual(await who(other), bystander);
  });

  it("make way when the envFile changes", async () => {
    for (const value of ["first", "changed"]) {
      writeFiles(join(site.out, ".."), { ".env": `VALUE=${value}` });
      assert.equal((await who(site)).at, value);
    }
  });

  it("can't be looked for in a folder that does not exist", async () => {
    const { code, stderr } = await tscgi(["hosts", "nowhere"], { cwd: site.root });
    assert.deepEqual([code, /There is no folder .*nowhere/.test(stderr)], [1, true]);
  });
});
