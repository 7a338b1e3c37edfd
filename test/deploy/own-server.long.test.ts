// A deploy with no web folder, to a server that runs on what `tscgi config` prints for `current`.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { startHost } from "../support/fastcgi.ts";
import { printConfig } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, NGINX, nginx, scratch } from "../support/servers.ts";
import { needs, tempFolder, until, WEB_USER } from "../support/tools.ts";
import { project, underLoad, VERSIONED, versioned } from "./project.ts";

async function firstRelease(flags) {
  const to = join(tempFolder(), "site");
  const files = {
    ...versioned("1"),
    "public/old.js": "old",
    "cgi-bin/key.ts": "Utils.sendText(`${process.env.KEY}`);",
  };
  const site = project(files, { ...VERSIONED, scripts: { home: { mount: "/" } }, deploy: { to } });
  await site.succeed(["deploy", ...flags]);
  return { site, to, current: join(to, "current") };
}

async function switchesUnderLoad(site, port, flags) {
  site.change({ ...versioned("2"), "public/old.js": null });
  const shows = (text) => until(async () => (await call(port, "/")).text === text);
  const answers = await underLoad(port, ["/", "/x", "/old.js"], async () => {
    assert.match(
      (await site.succeed(["deploy", "--url", `http://127.0.0.1:${port}/`, ...flags])).stdout,
      /answers 200/,
    );
    await shows("2,2,2");
    await site.succeed(["remote", "rollback"]);
    await shows("1,1,1");
  });
  assert.deepEqual(answers, ["200 1,1,1", "200 2,2,2", "200 old"]);
}

for (const [mode, flags] of Object.entries({ cold: [], warm: ["--warm"] })) {
  it(`switches between ${mode} releases under Apache with no failed or mixed request`, needs(APACHE), async (t) => {
    const { site, to, current } = await firstRelease(flags);
    const server = await apache(await printConfig(site.root, "apache", "--dist", current), ["cgid", "rewrite"]);
    t.after(server.stop);
    await switchesUnderLoad(site, server.port, flags);
    if (WEB_USER.uid) assert.equal(statSync(join(to, "shared/.env")).mode & 0o077, 0);
  });
}

it("does so under FastCGI, and reloads the host for a new variable", needs(NGINX), async (t) => {
  const flags = ["--fastcgi", "dist/host"];
  const { site, current } = await firstRelease(flags);
  const listen = ["--listen", `unix:${join(scratch(), "host.sock")}`];
  const host = await startHost(join(current, "host"), listen, WEB_USER);
  t.after(host.stop);
  const config = ["nginx", "--mode", "fastcgi", "--dist", current, ...listen, "--host", "127.0.0.1"];
  const server = await nginx((port) => printConfig(site.root, ...config, "--port", `${port}`));
  t.after(server.stop);
  await switchesUnderLoad(site, server.port, flags);
  assert.match((await site.succeed(["remote", "status"])).stdout, /under FastCGI, in process \d+\n/);
  await site.succeed(["remote", "env", "KEY=new"]);
  await until(async () => (await call(server.port, "/cgi-bin/key.cgi")).text === "new");
});
