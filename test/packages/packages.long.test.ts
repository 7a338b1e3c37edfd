// Each file in jobs/ has a popular package do its work. The result under plain Node must be that of a deployed copy.
import assert from "node:assert/strict";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { inflateSync } from "node:zlib";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy, needsPackages, PACKAGES, projectWithPackages } from "../support/deployed.ts";
import { BUN } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { succeed, TSCGI } from "../support/tools.ts";

/** One of each way in which a package has broken. `make packages` runs them all. */
const QUICK = ["libsql", "sql-js", "pino", "node-fetch", "lodash", "preact", "ejs"];

/** What differs on Bun. It can't load better-sqlite3, and its zlib gives other bytes. docs/runtime.md lists these. */
const NEEDS_NODE = ["better-sqlite3", "drizzle", "knex"];
const ON_BUN = { qrcode: pixelsOf };

/** The rows of a PNG in a data URL. */
function pixelsOf(url) {
  const png = Buffer.from(url.split(",")[1], "base64");
  const parts = [];
  for (let at = 8; at < png.length; at += png.readUInt32BE(at) + 12) {
    if (png.toString("latin1", at + 4, at + 8) === "IDAT")
      parts.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  }
  return inflateSync(Buffer.concat(parts));
}

const all = readdirSync(join(PACKAGES, "jobs")).flatMap((file) => /^([^_].*)\.mjs$/.exec(file)?.[1] ?? []);
const names = process.env.PACKAGES === "all" ? all : (process.env.PACKAGES?.split(" ") ?? QUICK);

describe("a deployed copy", { ...needsPackages(), concurrency: 2 }, () => {
  let root, dist, bunDist, host;
  before(async () => {
    const script = (name) => `import job from "../jobs/${name}.mjs"; Utils.sendJson(await job());`;
    root = projectWithPackages(Object.fromEntries(names.map((name) => [`cgi-bin/${name}.ts`, script(name)])), {
      stdout: "reply",
    });
    cpSync(join(PACKAGES, "jobs"), join(root, "jobs"), { recursive: true });
    const options = { cwd: root, timeout: 600_000 };
    const { stderr } = await succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], options);
    assert.equal(stderr, "");
    dist = await deployedCopy(root);
    host = await startHost(join(dist, "host"));
    await succeed(process.execPath, [TSCGI, "build", "--runtime", BUN], options);
    bunDist = await deployedCopy(root);
  });
  after(() => host?.stop());

  for (const name of names) {
    it(`runs ${name} as Node does, cold, resident and on Bun`, async () => {
      const plain = `import job from "./jobs/${name}.mjs"; console.log(JSON.stringify(await job()));`;
      const file = join(root, `${name}.mjs`);
      writeFileSync(file, plain);
      const expected = JSON.parse((await succeed(process.execPath, [file], { env: {} })).stdout);
      const cold = () => callCgi(join(dist, `cgi-bin/${name}.cgi`), { XDG_CACHE_HOME: root });
      const calls = {
        cold,
        "cold, from its code cache": cold,
        resident: () => host.call(name),
        "resident again": () => host.call(name),
      };
      for (const [mode, call] of Object.entries(calls)) {
        const reply = await call();
        assert.equal(reply.status, 200, `${mode}: ${reply.stderr}`);
        assert.deepEqual(reply.json(), expected, mode);
      }
      const { status, stderr, json } = await callCgi(join(bunDist, `cgi-bin/${name}.cgi`), { XDG_CACHE_HOME: root });
      if (NEEDS_NODE.includes(name)) return assert.match(stderr, /'better-sqlite3' is not yet/);
      const comparable = ON_BUN[name] ?? ((result) => result);
      assert.equal(status, 200, `on Bun: ${stderr}`);
      assert.deepEqual(comparable(json()), comparable(expected), "on Bun");
    });
  }
});
