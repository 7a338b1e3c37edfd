// tscgi as a user gets it: installed outside this checkout.
import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { deployedCopy } from "../support/deployed.ts";
import { call } from "../support/http.ts";
import { npm, packedTarball, sourceCopy, USER_ENV } from "../support/packed.ts";
import { daemon } from "../support/servers.ts";
import { needs, succeed, tempFolder, tscgi } from "../support/tools.ts";

async function servesAndBuilds(cwd) {
  const command = join(cwd, "node_modules/.bin/tscgi");
  const server = await daemon(command, ["serve", "--port", "0"], undefined, { cwd });
  try {
    assert.match((await call(server.port, "/cgi-bin/hello.cgi?name=Ada")).text, /Hello, Ada!/);
  } finally {
    await server.stop();
  }
  await succeed(command, ["build"], { cwd });
  assert.match((await succeed(join(cwd, "dist/cgi-bin/hello.cgi"), ["name=Ada"])).stdout, /Hello, Ada!/);
}

describe("installing", needs({ git: "git" }), () => {
  let source, site;
  before(async () => {
    source = await sourceCopy();
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.test", "-c", "commit.gpgsign=false"];
    for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "copy"]])
      await succeed("git", args, { cwd: source });
  });

  it("from the tarball gives a project that type-checks, passes its test, serves and builds", async () => {
    const tarball = await packedTarball();
    const parent = tempFolder();
    await npm(parent, "exec", "--yes", "--cache", tempFolder(), "--package", tarball, "--", "tscgi", "init", "site");
    const cwd = join(parent, "site");
    await npm(cwd, "install");
    await npm(cwd, "run", "check");
    assert.match((await npm(cwd, "test")).stdout, /pass 1/);
    await servesAndBuilds(cwd);
    site = cwd;
    const plainNode = `const state = () => [Object.getOwnPropertyNames(globalThis), process.eventNames(), console.log].join();
      await import("node:stream");
      const before = state();
      for (const entry of ["", "/www", "/rest", "/testing"]) await import("tscgi" + entry);
      const { url_encode } = await import("tscgi/url-encode");
      console.log(url_encode("a b"), state() === before);`;
    assert.equal(
      (await succeed(process.execPath, ["--input-type=module", "-e", plainNode], { cwd })).stdout,
      "a+b true\n",
    );
  });

  it("from the tarball gives an application that type-checks, passes its tests and runs from a copy of dist/", async () => {
    const cwd = join(tempFolder(), "app");
    await succeed(join(site, "node_modules/.bin/tscgi"), ["init", cwd, "--template", "app"]);
    await npm(cwd, "install", "--no-audit");
    await npm(cwd, "run", "check");
    assert.match((await npm(cwd, "test")).stdout, /pass 2/);
    assert.ok(!existsSync(join(cwd, "data")));
    await npm(cwd, "run", "build");
    const dist = await deployedCopy(cwd);
    cpSync(join(cwd, ".env"), join(dist, ".env"));
    const env = { REQUEST_URI: "/login", SCRIPT_NAME: "/cgi-bin/app.cgi", PATH_INFO: "/login" };
    assert.match((await callCgi(join(dist, "cgi-bin/app.cgi"), env, "")).text, /href="http:\/\/localhost\/signup"/);
  });

  it("from a git URL serves and builds", async () => {
    const cwd = tempFolder({ "package.json": "{}" });
    await npm(cwd, "install", `git+file://${source}`);
    await npm(cwd, "exec", "--no", "--", "tscgi", "init");
    assert.match((await succeed(process.execPath, ["--test"], { cwd, env: USER_ENV })).stdout, /pass 1/);
    await servesAndBuilds(cwd);
  });
});

it("tscgi init overwrites nothing", async () => {
  const files = { "package.json": '{ "name": "mine" }', "cgi-bin/hello.ts": "// mine", "tsconfig.json": "{}" };
  const cwd = tempFolder(files);
  const { code, stdout } = await tscgi(["init"], { cwd });
  assert.equal(code, 0);
  assert.match(stdout, /kept +package\.json.*created test\/hello\.test\.mjs.*npm install --save-dev/s);
  for (const [name, content] of Object.entries(files)) assert.equal(readFileSync(join(cwd, name), "utf8"), content);
});
