import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { startCgi } from "../../support/cgi.ts";
import { buildProject, needs, tempFolder, until } from "../../support/tools.ts";
import { stopWarmHosts } from "../../support/warm.ts";

const SIZE = 50 * 65536;
const STREAM = `import { setTimeout as sleep } from "node:timers/promises";
Utils.sendHeader({ type: "text/plain" });
Utils.flush();
for (let count = 0; count < Number(FORM.count); count++) {
  Utils.print("x".repeat(65536));
  await sleep(20);
}`;

describe("a stream through a warm launcher", needs({ perl: "perl-base" }), () => {
  let project;
  const TMPDIR = tempFolder();
  before(async () => {
    project = await buildProject({ "stream.ts": STREAM }, ["--warm"]);
  });
  after(() => stopWarmHosts(project.out));
  async function begun(count) {
    const started = startCgi(project.cgi("stream"), { TMPDIR, QUERY_STRING: `count=${count}` }, "");
    await until(() => started.stdout);
    return started;
  }

  it("ends when the server has closed the pipe, though it sends no signal", async () => {
    const { child, done } = await begun("Infinity");
    child.stdout.destroy();
    assert.equal((await done).signal, null);
  });

  it("waits for a server that only reads slowly", async () => {
    const { child, reply } = await begun(50);
    child.stdout.pause();
    await sleep(1500);
    child.stdout.resume();
    assert.equal((await reply).body.length, SIZE);
  });
});
