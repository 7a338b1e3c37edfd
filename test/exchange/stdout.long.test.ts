import assert from "node:assert/strict";
import { it } from "node:test";
import { fakePackages } from "../support/deployed.ts";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder, tscgi } from "../support/tools.ts";

const SCRIPTS = {
  fetch: `console.log("top:", "level"); process.stdout.write(Buffer.from("bytes\\n"));
    export default { fetch() { console.log("user:", "ada"); console.table([1]); return new Response("fd " + process.stdout.fd); } };`,
  imports: `import "noisy"; export default { fetch: () => new Response("quiet") };`,
  plain: `console.log("Content-Type: text/plain\\n"); Utils.sendText("only this");`,
  literal: `export default { fetch() { console.log("X-Printed: 1"); return new Response("ok"); } };`,
  function: `console.log("X-Top: 1"); export default () => { console.log("Content-Type: text/plain\\n\\nbody"); };`,
  mixed: `console.log("Content-Type: text/plain\\n"); Utils.print("a"); console.log("b"); export default () => Utils.print("c");`,
  exits: `console.log("Status: 403\\n"); process.exit(); export default () => {};`,
  crashes: `console.log("so far"); throw new Error("no database"); export default { fetch() {} };`,
};

const root = tempFolder({
  "package.json": "{}",
  ...Object.fromEntries(Object.entries(SCRIPTS).map(([name, source]) => [`cgi-bin/${name}.ts`, source])),
  ...fakePackages({ noisy: { "index.js": `console.log("banner: loaded");` } }),
});

await inEveryMode(root, (site) => {
  it("logs what a fetch handler prints, from its first import on", async () => {
    const reply = await site.call("fetch");
    assert.deepEqual([reply.text, reply.header("top"), reply.header("user")], ["fd 2", undefined, undefined]);
    assert.match(reply.stderr, /^top: level\nbytes\nuser: ada\n┌/);
    const imports = await site.call("imports");
    assert.deepEqual([imports.text, imports.header("banner")], ["quiet", undefined]);
    // What a package prints as it loads into a host goes to the host's own log.
    if (site.mode === "cold") assert.equal(imports.stderr, "banner: loaded\n");
  });

  it("obeys the setting, whatever the kind of script", async () => {
    const plain = await site.call("plain", { TSCGI_STDOUT: "log" });
    assert.deepEqual([plain.text, plain.stderr], ["only this", "Content-Type: text/plain\n\n"]);
    assert.equal((await site.call("literal", { TSCGI_STDOUT: "reply" })).header("X-Printed"), "1");
  });

  it("keeps what the top level before a function prints in the reply, in order", async () => {
    const reply = await site.call("function");
    assert.deepEqual([reply.header("X-Top"), reply.text], ["1", "body\n"]);
    assert.equal((await site.call("mixed")).text, "ab\nc");
    assert.equal((await site.call("exits")).status, 403);
  });

  it("logs what a top level printed before it failed", async () => {
    const reply = await site.call("crashes");
    assert.equal(reply.status, 500);
    assert.match(reply.stderr, /^so far\n.*no database/);
  });
});

it("warns at build time of a logger whose lines would reach the client", async () => {
  const cwd = tempFolder({
    "package.json": JSON.stringify({ tscgi: { scripts: { set: { stdout: "log" } } } }),
    "cgi-bin/plain.ts": `import pino from "pino"; pino();`,
    "cgi-bin/function.ts": `import pino from "pino"; export default () => pino();`,
    "cgi-bin/set.ts": `import pino from "pino"; pino();`,
    "cgi-bin/app.ts": `import pino from "pino"; export default { fetch: pino };`,
    ...fakePackages({ pino: { "index.js": "module.exports = () => {};" } }),
  });
  const { stderr } = await tscgi(["build"], { cwd });
  assert.deepEqual(
    stderr.match(/\w+(?=\.ts: pino prints to stdout.*"stdout": "log")/g)?.sort(),
    ["function", "plain"],
    stderr,
  );
});
