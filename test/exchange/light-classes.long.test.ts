import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, it } from "node:test";
import { buildSync } from "esbuild";
import { callCgi, post } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, ROOT, succeed, tempFolder } from "../support/tools.ts";

// The comparison is built on support/property, so `make fuzz` runs this file too.
const comparison = join(tempFolder(), "comparison.mjs");
const entryPoints = [join(ROOT, "test/exchange/light-classes.ts")];
buildSync({ entryPoints, outfile: comparison, bundle: true, format: "esm", platform: "node" });

const upstream = createServer((request, response) => {
  response.setHeader("X-Names", request.rawHeaders.filter((it) => /^x-/i.test(it)).join());
  request.pipe(response);
  request.socket.unref();
}).listen(0, "127.0.0.1");
await once(upstream.unref(), "listening");

const SCRIPTS = {
  "common.ts": `export default { async fetch(request) {
    const headers = new Headers(request.headers);
    headers.append("Set-Cookie", "a=1");
    const first = Response.json(await request.json(), { status: 201, headers });
    const json = await first.clone().json();
    const second = new Response(Object(JSON.stringify(json)), { status: first.status, headers: [["Set-Cookie", first.headers.get("set-cookie")]] });
    const copy = new Response(second.body, second);
    copy.headers.set("X-Loaded", String(process.moduleLoadList?.some((it) => it.includes("undici")) ?? false));
    return copy;
  } };`,
  "calls.ts": `const url = "http://127.0.0.1:${upstream.address().port}/";
  Object.getPrototypeOf(new Response()).added = 1;
  export default { async fetch(request) {
    const echo = await fetch(new Request(url, request));
    const named = await fetch(url, { headers: new Headers({ "X-Name": "1" }) });
    const wasm = new Response(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]), { headers: { "Content-Type": "application/wasm" } });
    return Response.json([await echo.text(), echo instanceof Response, echo.constructor === Response, echo.headers instanceof Headers,
      echo.added, named.headers.get("x-names"), String(await WebAssembly.compileStreaming(wasm))]);
  } };`,
};

const LOOKS_UP = `const root = globalThis;
export default { fetch: (request) => Response.json([request instanceof root.Request, new root.Request(request).method, root.Response === Response]) };`;

for (const [name, runtime, options] of [
  ["this Node", process.execPath, {}],
  ["the newest LTS Node", NEWEST_NODE, needsExtras()],
  ["Bun", BUN, needsExtras()],
]) {
  // Bun keeps its own classes, and runs no host.
  const isNode = runtime !== BUN;
  const inEachMode = async (scripts, check) => {
    const project = await buildProject(scripts, [
      "--interpreter",
      runtime,
      ...(isNode ? ["--fastcgi", "dist/host"] : []),
    ]);
    await check((script, env, body = "") => callCgi(project.cgi(script), env, body));
    if (!isNode) return;
    const host = await startHost(join(project.root, "dist/host"));
    await check(host.call).finally(host.stop);
  };

  describe(`the light classes on ${name}`, options, () => {
    if (isNode) it("do all that its own do", () => succeed(runtime, [comparison], { timeout: 0 }));

    it("serve the common calls alone, and work with fetch() and WebAssembly", () =>
      inEachMode(SCRIPTS, async (call) => {
        const common = await call("common", post("application/json", "[1]"), "[1]");
        assert.deepEqual(
          [common.status, common.header("Set-Cookie"), common.header("X-Loaded"), common.json()],
          [201, "a=1", "false", [1]],
        );
        const calls = await call("calls", post("text/plain", "body"), "body");
        assert.deepEqual(calls.json(), ["body", true, true, true, 1, "X-Name", "[object WebAssembly.Module]"]);
      }));

    it("are one with those of the global object, for code that looks there", () =>
      inEachMode({ "looks.ts": LOOKS_UP }, async (call) =>
        assert.deepEqual((await call("looks")).json(), [true, "GET", true]),
      ));
  });
}
