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
const SOON = "new Promise((go) => setTimeout(go, 100))";
const BOOT = `async (api, prepare) => { await ${SOON}; prepare(); api.listen(${TAKEN}); }`;
const BUSY = "setInterval(() => {}, 1000);";
const side = (
  port,
) => `${HTTP} const side = createServer((req, res) => res.setHeader("Connection", "close").end("side"));
  await once(side.listen(${port}, "127.0.0.1"), "listening"); const ask = async () => (await fetch("http://127.0.0.1:${port}/")).text();`;

const CHILD = `import { execFile } from "node:child_process"; import { promisify } from "node:util";
  const code = 'fetch("http://127.0.0.1:${FREE}/").then((it) => it.text(), (it) => it.cause.code).then(console.log)';
  const child = async () => (await promisify(execFile)(process.execPath, ["-e", code])).stdout.trim();`;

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
  unstarted: [
    `${API} ${BUSY} const start = async () => { await 0; api.listen(${TAKEN}); }; if (process.env.DEV) start();`,
    "early",
  ],
  declined: [
    `${API} ${BUSY} ${SOON}.then(() => { word = "ready"; if (process.env.DEV) api.listen(${TAKEN}); });`,
    "ready",
  ],
  methods: [
    `${API} ${BUSY} export const cli = { dev() { api.listen(${TAKEN}); } }; export class A { start() { cli.dev(); } }`,
    "early",
  ],
  channel: [`${API} ${BUSY} api.on("upgrade", () => globalThis.sql.listen("news"));`, "early"],
  method: [
    `${API} ${BUSY} class A { #go = ${START}; async start() { await ${SOON}; this.#go(); } } new A()?.start();`,
    "ready",
  ],
  option: [
    `${API} ${BUSY} const open = ({ ["on" + "Open"]: go }) => setTimeout(go, 100); open({ onOpen: ${START} });`,
    "ready",
  ],
  retries: [
    `${API} ${BUSY} let left = 2; async function start() { await 0; if (left--) setTimeout(start, 50); else (${START})(); } start();`,
    "ready",
  ],
  imported: [`${API} ${BUSY} import { boot } from "./_all"; boot(api, () => { word = "ready"; });`, "ready"],
  required: [`${API} ${BUSY} import start from "./_start.cjs"; start(api, () => { word = "ready"; });`, "ready"],
  unrequired: [`${API} ${BUSY} import start from "./_start.cjs"; if (process.env.DEV) start(api);`, "early"],
  never: [`${API} if (process.env.DEV) setTimeout(${START}, 100);`, "early"],
  real: [
    `${side(FREE)} ${CHILD} const said = await child();
    export default { async fetch() { const text = await ask(); side.close(); return new Response(said + text); } };`,
    "sideside",
  ],
  child: [
    `${side(FREE)} ${CHILD} const said = await child(); await new Promise((done) => side.close(done));
    export default createServer((req, res) => res.end(said)).listen(${TAKEN});`,
    "side",
  ],
  closed: [
    `${HTTP} ${CHILD} const answer = () => said;
    const wrapper = createServer((req, res) => res.end(answer())).listen(${FREE});
    const app = createServer((req, res) => res.end(said)); await once(app.listen(${FREE}), "listening");
    let said = "open"; said = await child(); wrapper.close(); export default app;`,
    "ECONNREFUSED",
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
  "cgi-bin/_all.ts": 'export { default as boot } from "./_boot";',
  "cgi-bin/_boot.ts": `export default ${BOOT};`,
  "cgi-bin/_start.cjs": `module.exports = ${BOOT}; if (!module.parent) console.error("run as the program");`,
  ...fakePackages({
    pool: {
      "index.js": `module.exports = (idle) => { const socket = require("net").connect(${TAKEN}, "127.0.0.1");
        setTimeout(() => socket.destroy(), idle); };`,
    },
  }),
  "cgi-bin/held.ts":
    'import open from "pool"; open(Number(FORM.idle)); setTimeout(() => Utils.sendText("rows"), Number(FORM.late ?? 0));',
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
    assert.match((await site.call("held", { QUERY_STRING: "idle=2500&late=1100" })).stderr, /held up/);
  });
});
