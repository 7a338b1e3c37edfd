// The other runtimes that a #! line may name.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { callCgi, MULTIPART, parseReply, post } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { call } from "../support/http.ts";
import { daemon } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, PATH, run, TSCGI, tempFolder } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";
import { SCRIPTS, scriptBehaviour } from "./script-behaviour.ts";

for (const [name, ...flags] of [
  ["a shipped Bun", "--runtime", BUN],
  ["the server's own Bun", "--interpreter", BUN],
  ["the newest LTS Node", "--interpreter", NEWEST_NODE],
]) {
  describe(`a CGI process on ${name}`, { ...needsExtras(), concurrency: 2 }, () => {
    let cgi;
    before(async () => {
      ({ cgi } = await buildProject(SCRIPTS, flags, { type: "module" }));
    });
    scriptBehaviour((script, env, body) => callCgi(cgi(script), env, body));

    it("refuses a body that is too large, and does not wait for it", async () => {
      const { status, code } = await callCgi(cgi("echo"), post(MULTIPART, "", { CONTENT_LENGTH: "99999999999" }));
      assert.deepEqual([status, code], [413, 0]);
    });

    it("takes parameters from a shell, and no flags from a server", async () => {
      assert.deepEqual(parseReply((await run(cgi("echo"), ["a=1"])).bytes).json().form, { a: "1" });
      const served = await run(cgi("echo"), ["--version", "a=1"], { env: { REQUEST_METHOD: "GET" } });
      assert.deepEqual(parseReply(served.bytes).json().form, {});
    });
  });
}

describe("the newest LTS Node", needsExtras(), () => {
  let project;
  let host;
  before(async () => {
    project = await buildProject(SCRIPTS, ["--interpreter", NEWEST_NODE, "--warm", "--fastcgi", "dist/host"]);
    host = await startHost(join(project.root, "dist/host"));
  });
  after(() => host?.stop());
  scriptBehaviour((script, env, body) => host.call(script, env, body));

  it("runs a warm host", needs({ perl: "perl-base" }), async (t) => {
    t.after(() => stopWarmHosts(project.out));
    const env = { PATH, TMPDIR: tempFolder() };
    const [first, second] = [await callCgi(project.cgi("echo"), env), await callCgi(project.cgi("echo"), env)];
    assert.deepEqual([first.stderr, second.json().pid], ["", first.json().pid]);
  });

  it("builds and serves", async (t) => {
    const server = await daemon(NEWEST_NODE, [TSCGI, "serve", FIXTURES, "--port", "0"]);
    t.after(server.stop);
    assert.equal((await call(server.port, "/cgi-bin/greet.cgi?name=Ada")).text, "Hello, Ada!");
    assert.equal((await call(server.port, "/cgi-bin/app.cgi/stream")).text, "one\ntwo\nthree\n");
  });
});
