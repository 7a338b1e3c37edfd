// What listen() does is seen as it happens, and a script that stays open is told why.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, it } from "node:test";
import { fakePackages } from "../support/deployed.ts";
import { freePort } from "../support/http.ts";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder } from "../support/tools.ts";

/** Somebody else has the port that the apps ask for. */
const stranger = createServer((_, res) => res.setHeader("Connection", "close").end("a stranger")).listen(
  0,
  "127.0.0.1",
);
await once(stranger, "listening");
after(() => stranger.close().closeAllConnections());
const [TAKEN, FREE] = [stranger.address().port, await freePort()];

const HTTP = 'import { createServer, get } from "node:http"; import { once } from "node:events";';
const API = `${HTTP} let word = "early"; const api = createServer((req, res) => res.end(word)); export default api;`;
const START = `() => { word = "ready"; api.listen(${TAKEN}); }`;
const BUSY = "setInterval(() => {}, 1000);";
const side = (
  port,
) => `${HTTP} const side = createServer((req, res) => res.setHeader("Connection", "close").end("side"));
  await once(side.listen(${port}, "127.0.0.1"), "listening"); const ask = async () => (await fetch("http://127.0.0.1:${port}/")).text();`;

const SCRIPTS = {
  timer: [`${API} setTimeout(${START}, 100);`, "ready"],
  hashing: [`${API} import { pbkdf2 } from "node:crypto"; pbkdf2("a", "b", 1e5, 8, "sha1", ${START});`, "ready"],
  awaits: [
    `${API} async function main() { await new Promise((go) => setTimeout(go, 100)); (${START})(); } main();`,
    "ready",
  ],
  uncalled: [`${API} ${BUSY} function startDev() { api.listen(${TAKEN}); }`, "early"],
  exported: [`${API} ${BUSY} export async function startDev() { api.listen(${TAKEN}); }`, "early"],
  skipped: [`${API} ${BUSY} function startDev() { api.listen(${TAKEN}); } if (process.env.DEV) startDev();`, "early"],
  never: [`${API} if (process.env.DEV) setTimeout(${START}, 100);`, "early"],
  real: [
    `${side(FREE)} import { execFile } from "node:child_process"; import { promisify } from "node:util";
    const code = 'fetch("http://127.0.0.1:${FREE}/").then((it) => it.text()).then(console.log)';
    const said = (await promisify(execFile)(process.execPath, ["-e", code])).stdout.trim();
    export default { async fetch() { const text = await ask(); side.close(); return new Response(said + text); } };`,
    "sideside",
  ],
  beside: [
    `${side(TAKEN)} const first = await ask(); const make = () => ({ fetch: async () => new Response(first + await ask()) });
    export default make();`,
    "sideside",
  ],
  itself: [
    `${HTTP} const ask = (host) => new Promise((done) => get({ host, port: ${TAKEN}, path: "/own" }, (it) => it.once("data", done)));
    export default createServer(async (req, res) => res.setHeader("Connection", "close").end(req.url === "/own" ? "me" :
      [await ask("localhost"), await ask("::1"), await (await fetch("http://0.0.0.0:${TAKEN}/own")).text()].join())).listen(${TAKEN});`,
    "me,me,me",
  ],
  secure: [
    `${HTTP} export default createServer((req, res) => fetch("https://localhost:${TAKEN}/")
      .catch((error) => res.end(error.cause.message.split(".")[0]))).listen(${TAKEN});`,
    "The script's own server has no real port, and TLS can't reach it",
  ],
  client: [
    `export default async () => Utils.sendText(await (await fetch("http://127.0.0.1:${TAKEN}/")).text());`,
    "a stranger",
  ],
};

const root = tempFolder({
  "package.json": "{}",
  ...Object.fromEntries(Object.entries(SCRIPTS).map(([name, [code]]) => [`cgi-bin/${name}.ts`, code])),
  ...fakePackages({
    pool: {
      "index.js": `module.exports = (idle) => { const socket = require("net").connect(${TAKEN}, "127.0.0.1");
        setTimeout(() => socket.destroy(), idle); };`,
    },
  }),
  "cgi-bin/held.ts": 'import open from "pool"; open(Number(FORM.idle)); Utils.sendText("rows");',
});

await inEveryMode(root, (site) => {
  it("waits only for an app that will listen, and leads a script's own requests to its own servers", async () => {
    for (const [name, [, expected]] of Object.entries(SCRIPTS)) {
      const { text, stderr } = await site.call(name);
      assert.deepEqual([text, stderr], [expected, ""], name);
    }
  });

  it("says what holds a plain script's reply up", async () => {
    assert.equal((await site.call("held", { QUERY_STRING: "idle=1" })).stderr, "");
    const { text, stderr } = await site.call("held", { QUERY_STRING: "idle=1500" });
    assert.equal(text, "rows");
    assert.match(stderr, /held up .* a connection of pool\. Close it, .*export default/);
  });
});
