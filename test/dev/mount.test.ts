import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { runScript } from "tscgi/testing";
import { tempFolder, tscgi } from "../support/tools.ts";

const SCRIPT = `import { scriptUrl } from "tscgi";
Utils.sendText([Utils.getPathInfo(), Utils.getSelfRefUri(), scriptUrl("/x")].join());`;
const project = (tscgi) =>
  tempFolder({ "package.json": JSON.stringify({ tscgi }), "cgi-bin/desk.ts": SCRIPT, "cgi-bin/home.ts": SCRIPT });
const cwd = project({ mount: "/", scripts: { desk: { mount: "/desk" } } });
const desk = join(cwd, "cgi-bin/desk.ts");

it("runs a script at its mount, under runScript and run", async () => {
  assert.equal((await runScript(desk, { path: "/desk/7" })).text, "/desk/7,/desk/desk/7,http://localhost/desk/x");
  assert.equal((await runScript(desk)).text, ",/desk,http://localhost/desk/x");
  const { stdout } = await tscgi(["run", "cgi-bin/home.ts", "-X", "GET"], { cwd });
  assert.match(stdout, /\n\/,\/,http:\/\/localhost\/x$/);
});

it("refuses a path that a server's rules may have read in another way", async () => {
  for (const path of ["a//../b", "a%2F..%2Fb", "a%00", "a%2fb"]) {
    const env = { REQUEST_URI: `/desk/${path}`, SERVER_SOFTWARE: "Apache" };
    assert.equal((await runScript(desk, { env })).status, 400, path);
  }
});

it("refuses two scripts at one path", async () => {
  for (const settings of [{ mount: "/desk" }, { scripts: { desk: { mount: "/cgi-bin/home.cgi" } } }]) {
    for (const command of [
      ["serve", "--port", "0"],
      ["config", "nginx"],
    ]) {
      const { code, stderr } = await tscgi(command, { cwd: project(settings) });
      assert.equal(code, 1);
      assert.match(stderr, /desk and home would both be at/);
    }
  }
});

it("prints no configuration for a mount that the server can't route", async () => {
  for (const [script, mount, advice] of [
    ["desk", "/cgi-bin/desk", /Give desk one outside \/cgi-bin, or \/cgi-bin\/desk\.cgi/],
    ["nph-a", "/a", /Drop "nph-" from its name/],
    ["a $1", "/a", /Rename it/],
  ]) {
    const { code, stdout, stderr } = await tscgi(["config", "apache"], {
      cwd: project({ scripts: { [script]: { mount } } }),
    });
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, advice);
  }
});
