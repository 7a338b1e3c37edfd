// What a cold script loads, and the room that it needs.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { it } from "node:test";
import { callCgi, GET, parseReply } from "../support/cgi.ts";
import { buildProject, run } from "../support/tools.ts";

const EMPTY_MEMORY = "new WebAssembly.Memory({ initial: 1 }).buffer.byteLength";
const WASM = {
  fetch: "Utils.sendText(await (await fetch(process.env.URL)).text());",
  aliased: 'const all = [globalThis][0]; Utils.sendText(await (await all["fet" + "ch"](process.env.URL)).text());',
  package: 'import get from "client"; Utils.sendText(await get(process.env.URL));',
  handler:
    'export default { fetch: async (request) => { await request.formData().catch(() => {}); Utils.sendText("fetched"); process.exit(); } };',
  memory: `Utils.sendText(${EMPTY_MEMORY} && "fetched");`,
};

const { cgi } = await buildProject(
  {
    ...Object.fromEntries(Object.entries(WASM).map(([name, code]) => [`${name}.ts`, code])),
    "node_modules/client/index.js": "module.exports = (url) => globalThis.fetch(url).then((reply) => reply.text());",
    "late.ts": `const result = FORM.mail && (await import("./_mail")).send();
    Utils.sendJson([result, process.moduleLoadList.includes("NativeModule tls")]);`,
    "routed.ts": `import { router } from "tscgi/router";
    export default router({
      "GET /": () => Utils.sendJson(process.moduleLoadList.includes("NativeModule timers/promises")),
      "POST /": () => import("mailer"),
    });`,
    "_mail.ts": `import tls, * as all from "node:tls"; import { connect } from "tls";
    export const send = () => tls === process.getBuiltinModule("node:tls") && all.connect === connect && connect === tls.connect;`,
  },
  [],
  { tscgi: { scripts: { routed: { external: ["mailer"] } } } },
);

it("loads nothing for Node apps beside a router, though a package is external", async () =>
  assert.equal((await callCgi(cgi("routed"))).text, "false"));

it("loads a module of Node's only when the import() that needs it runs", async () => {
  assert.deepEqual((await callCgi(cgi("late"))).json(), [null, false]);
  assert.deepEqual((await callCgi(cgi("late"), { QUERY_STRING: "mail=1" })).json(), [true, true]);
});

it("has fetch() and WebAssembly within 2 GiB of address space", { skip: process.platform !== "linux" }, async (t) => {
  const server = createServer((_, response) => response.end("fetched")).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  const env = { ...GET, URL: `http://127.0.0.1:${server.address().port}/` };
  for (const name of Object.keys(WASM)) {
    const { bytes, stderr } = await run("/bin/sh", ["-c", 'ulimit -v 2097152; exec "$0"', cgi(name)], { env });
    assert.deepEqual([parseReply(bytes).text, stderr], ["fetched", ""], name);
  }
});
