// Variables that are new in each request and that tscgi does not know, as a provider's modules add.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { callCgi } from "../../support/cgi.ts";
import { deployedCopy } from "../../support/deployed.ts";
import { buildProject, needs, tempFolder } from "../../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../../support/warm.ts";

const { root } = await buildProject(
  {
    "node_modules/keys/index.js": "exports.atLoad = process.env.KEY;",
    "page.ts": `export default () => Utils.sendJson({ pid: process.pid, names: Object.keys(process.env).length });`,
    "package.ts": `import { atLoad } from "keys"; export default () => Utils.sendJson({ key: atLoad });`,
    "kept.ts": `import { execSync } from "node:child_process";
      const ways = { env: () => process.env.KEY, utils: () => Utils.env.KEY, child: () => String(execSync("printf $KEY")) };
      let key;
      export default async () => {
        await new Promise((done) => setTimeout(done, 50));
        Utils.sendJson({ key: (key ??= ways[FORM.way]()) });
      };`,
  },
  ["--warm"],
);

async function deployed(t) {
  const [out, TMPDIR] = [`${await deployedCopy(root)}/cgi-bin`, tempFolder()];
  t.after(() => stopWarmHosts(out));
  const ask = async (name, env) => {
    const reply = await callCgi(`${out}/${name}.cgi`, { TMPDIR, ...env });
    return { ...reply.json(), stderr: reply.stderr };
  };
  const inTurn = async (count, envOf) => {
    const replies = [];
    while (replies.length < count) replies.push(await ask("page", envOf(replies.length)));
    return replies;
  };
  return { out, ask, inTurn };
}

describe("a variable that tscgi does not know", { ...needs({ perl: "perl-base" }), concurrency: 2 }, () => {
  it("costs a few cold requests and no host, if it is new each time and no code reads it", async (t) => {
    const { out, inTurn } = await deployed(t);
    const replies = await inTurn(20, (at) => ({ TRACE: `id${at}` }));
    assert.deepEqual(warmHosts(out), [replies[0].pid]);
    const cold = replies.filter(({ pid }) => pid !== replies[0].pid);
    assert.deepEqual(cold, replies.slice(1, 4));
    assert.match(cold[0].stderr, /runs cold: TRACE has a new value/);
  });

  it("does the same for 40 first requests at once", async (t) => {
    const { out, ask } = await deployed(t);
    const replies = await Promise.all(Array.from({ length: 40 }, (_, at) => ask("page", { TRACE: `id${at}` })));
    assert.deepEqual([new Set(replies.map(({ pid }) => pid)).size, warmHosts(out).length], [4, 1]);
  });

  it("still gives each site a host, though no code has read what tells them apart", async (t) => {
    const { out, inTurn } = await deployed(t);
    const replies = await inTurn(24, (at) => ({ TRACE: `id${at}`, KEY: "ab"[at % 2] }));
    const pidsOf = (site) => [...new Set(replies.slice(16).flatMap(({ pid }, at) => (at % 2 === site ? pid : [])))];
    assert.deepEqual([...pidsOf(0), ...pidsOf(1)].sort(), warmHosts(out).sort());
    assert.equal(warmHosts(out).length, 2);
  });

  it("is never taken for a request's when each value comes with another host name", async (t) => {
    const { inTurn } = await deployed(t);
    const replies = await inTurn(7, (at) => ({ KEY: `key${at}`, SERVER_NAME: `site${at}.test` }));
    assert.equal(new Set(replies.map(({ pid }) => pid)).size, 7);
  });

  it("is each site's own when requests overlap at its first reading", async (t) => {
    const { ask } = await deployed(t);
    await ask("page", { KEY: "a" });
    const keys = [..."ababab"];
    const replies = await Promise.all(keys.map((KEY) => ask("kept", { KEY, QUERY_STRING: "way=env" })));
    assert.deepEqual(
      replies.map(({ key }) => key),
      keys,
    );
  });

  for (const [name, way] of [["package"], ["kept", "env"], ["kept", "utils"], ["kept", "child"]]) {
    it(`stops being shared once it is read, by ${way ?? name}`, async (t) => {
      const { ask, inTurn } = await deployed(t);
      const replies = await inTurn(6, (at) => ({ KEY: `key${at}` }));
      assert.equal(replies[5].pid, replies[0].pid);
      for (const KEY of ["x", "y", "key0"])
        assert.equal((await ask(name, { KEY, QUERY_STRING: `way=${way}` })).key, KEY);
    });
  }
});
