// A host on a Node whose inside has changed. Each preloaded file takes away one thing that src/system/internals uses.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { post } from "../../support/cgi.ts";
import { client, request, startHost } from "../../support/fastcgi.ts";
import { buildProject, run, tempFolder } from "../../support/tools.ts";

const { root } = await buildProject({ "echo.ts": "Utils.sendJson([Utils.bytes().length, globalThis.sockets]);" }, [
  "--fastcgi",
  "dist/host",
]);
const HOST = join(root, "dist/host");

const preloading = (code) => ({ NODE_OPTIONS: `--require ${tempFolder({ "change.cjs": code })}/change.cjs` });

it("uses plain sockets where a server's handle is out of reach", async (t) => {
  const env = preloading(`const net = require("node:net"), { createServer } = net;
    globalThis.sockets = 0;
    net.createServer = (...args) => new Proxy(createServer(...args).prependListener("connection", () => sockets++), {
      get: (server, name) => (name === "_handle" ? undefined : (server[name]?.bind?.(server) ?? server[name])),
    });`);
  const host = await startHost(HOST, ["--workers", "1"], { env });
  t.after(host.stop);
  const body = "x".repeat(300_000);
  assert.deepEqual((await host.call("echo", post("text/plain", body), body)).json(), [body.length, 1]);
  const kept = client(host.address);
  for (const _ of [1, 2]) assert.deepEqual((await kept.send(request("echo", {}, "", { keep: true }))).json(), [0, 2]);
  kept.socket.destroy();
});

for (const [lack, code, advice] of [
  ["bind a socket for others", `delete require("node:net")._createServerHandle;`, /let systemd or spawn-fcgi pass one/],
  [
    "tell what is pending",
    "delete Object.getPrototypeOf(setTimeout(() => {})).hasRef;",
    /does not show which work is pending.*Run the scripts cold/,
  ],
]) {
  it(`does not start, and gives the fix, where Node can't ${lack}`, async () => {
    const { code: exit, stderr } = await run(HOST, ["--listen", `unix:${tempFolder()}/s`], { env: preloading(code) });
    assert.equal(exit, 1);
    assert.match(stderr, advice);
  });
}

it("still answers where a raw connection never says that it can be read", async (t) => {
  const env = preloading(`const stream = Object.getPrototypeOf(process.binding("pipe_wrap").Pipe.prototype);
    const { readStart, useUserBuffer } = stream;
    stream.useUserBuffer = function (buffer) { this.isDeaf = buffer.length === 0; useUserBuffer.call(this, buffer); };
    stream.readStart = function () { return this.isDeaf ? 0 : readStart.call(this); };`);
  const host = await startHost(HOST, [], { env });
  t.after(host.stop);
  assert.deepEqual((await host.call("echo", post("text/plain", "abc"), "abc")).json(), [3, null]);
});
