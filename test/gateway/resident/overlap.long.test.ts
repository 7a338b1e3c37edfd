// No request gets another's input, reply or fate: through a package's queue, a kept top level or a shared promise.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fakePackages } from "../../support/deployed.ts";
import { inEveryMode } from "../../support/modes.ts";
import { tempFolder } from "../../support/tools.ts";

/** One connection. Each job is started by the end of the one before, and so in the first caller's async context. */
const POOL = `const queue = []; let isBusy = false;
  function next() { const job = queue.shift(); isBusy = Boolean(job); job?.(); }
  const add = (job) => { queue.push(job); if (!isBusy) next(); };
  exports.query = (value, done) => add(() => setTimeout(() => { try { done(value); } finally { next(); } }, 40));
  exports.connect = (use) => add(() => use(next));
  exports.remoteUser = () => Utils.remoteUser();`;

const IMPORTS = `import pool from "pool"; import { param, CgiUtils, HttpError } from "tscgi"; import { session } from "tscgi/session";
  import { env } from "node:process"; import { AsyncResource } from "node:async_hooks"; import { stat } from "node:fs/promises";`;
const SEEN = `[FORM.user, param("user"), new CgiUtils().param("user"), env.REMOTE_USER, pool.remoteUser(), globalThis.FORM.user]`;
const ANSWER = `console.error(row); console.log("Content-Type: text/plain\\n"); process.stdout.write([...new Set([row, ...${SEEN}])].join());`;

const CALLBACKS = {
  inline: `pool.query(FORM.user, (row) => { ${ANSWER} });`,
  named: `function answer(row) { ${ANSWER} } pool.query(FORM.user, answer);`,
  method: `class Page { answer(row) { ${ANSWER} } } pool.query(FORM.user, new Page().answer.bind(null));`,
  nested: `pool.query(1, () => pool.query(FORM.user, (row) => { ${ANSWER} }));`,
  async: `pool.query(FORM.user, async (row) => { await stat("/"); ${ANSWER} });`,
  released: `pool.connect((release) => setTimeout(() => { const row = FORM.user; release(); ${ANSWER} }, 40));`,
  awaited: `Utils.sendHeader(); await new Promise((resolve) => pool.query(FORM.user, (row) => resolve(Utils.print(row), console.error(FORM.user))));`,
  exits: `pool.query(FORM.user, (row) => { ${ANSWER} process.exit(); });`,
  "on-global": `globalThis.db ??= { pool, user: () => Utils.remoteUser() }; pool.query(1, () => pool.query(db.user(), (row) => { ${ANSWER} }));`,
  export: `export default () => pool.query(1, () => pool.query(FORM.user, async (row) => { await stat("/"); ${ANSWER} }));`,
  "export-lazy": `let page; const make = () => (row) => { ${ANSWER} };
    export default () => { page ??= make(); setTimeout(page, FORM.user === "alice" ? 60 : 1, FORM.user); };`,
  "export-promise": `export default async () => { const row = await new Promise((resolve) => pool.query(FORM.user, resolve)); ${ANSWER} };`,
  "export-bound": `export default () => pool.query(FORM.user, AsyncResource.bind((row) => { ${ANSWER} }));`,
};

const READS_ABOVE = {
  utils: "const user = Utils.remoteUser();",
  named: 'const user = param("user");',
  form: "const { user } = FORM;",
  variable: "const user = process.env.REMOTE_USER;",
  copy: "const user = { ...env }.REMOTE_USER;",
  package: "const user = pool.remoteUser();",
  late: 'await stat("/"); const user = new CgiUtils().remoteUser();',
};

const MARK = `import { appendFileSync } from "node:fs"; const mark = (what) => appendFileSync(FORM.file, what);`;
const EXITS = {
  renamed: `import { exit as die } from "node:process"; try { refuse(); die(); } catch {} mark("after");`,
  computed: `try { refuse(); globalThis[["pro", "cess"].join("")][["ex", "it"].join("")](); } catch { mark("caught"); }`,
  package: `import { quit } from "quitter"; try { refuse(); quit(); } finally { mark("finally"); }`,
  swallowed: `import { quietly, quit } from "quitter"; refuse(); if (!quietly(quit)) mark("after");`,
  "not-awaited": `const guard = async () => { refuse(); process.exit(); }; guard(); mark("after");`,
  executor: `new Promise(() => { refuse(); process.exit(); }); mark("after");`,
  argument: `setTimeout(() => { refuse(); process.exit(); }, 1); mark(await new Promise((resolve) => pool.query("after", resolve)));`,
  queued: `pool.query(1, () => pool.query(2, () => mark("late"))); refuse(); process.exit();`,
  transaction: `import { commit } from "quitter"; setTimeout(async () => commit(FORM.file, () => { refuse(); process.exit(); }), 1);`,
  "export-timer": `export default () => { setTimeout(() => mark("late"), 5); refuse(); process.exit(); };`,
  export: `import { quit } from "quitter"; export default async () => { try { refuse(); quit(); } catch {} mark("after"); };`,
};

const SLEEP = `import { setTimeout as sleep } from "node:timers/promises";`;
const SHARED_PROMISES = {
  promises: `globalThis.a ??= sleep(150).then(() => "ok"); const config = globalThis.a;`,
  helper: `async function load() { for (const _ of [1, 2]) await new Promise((resolve) => setTimeout(resolve, 75)); return "ok"; }
    if (!globalThis.b) globalThis.b = load(); const config = globalThis.b;`,
  nested: `const cache = (globalThis.c ??= {}); const config = (cache.config ||= sleep(150, "ok"));`,
};

const TEXTS = `[function later(a) { setTimeout(() => globalThis.setInterval(a, 1 / 2), 1); }, async (x) => ({ y: 1 / await x }), (x) => x.name,
  class { m() { if (this.a) process.on("b", this.m); else return; } }]`;

const family = (prefix, sources, wrap = (source) => source) =>
  Object.entries(sources).map(([name, source]) => [`cgi-bin/${prefix}-${name}.ts`, `${IMPORTS} ${wrap(source)}`]);

const root = tempFolder({
  "package.json": "{}",
  ...fakePackages({
    pool: { "index.js": POOL },
    quitter: {
      "index.js": `exports.quit = () => process.exit(); exports.quietly = (action) => { try { action(); } catch {} };
        exports.commit = (file, action) => { action(); require("fs").appendFileSync(file, "committed"); };`,
    },
  }),
  "cgi-bin/_user.ts": "export const user = Utils.remoteUser();",
  "cgi-bin/_variable.cjs": "exports.user = process.env.REMOTE_USER;",
  "cgi-bin/_awaits.ts": "await new Promise((resolve) => setTimeout(resolve, 30)); export const { user } = FORM;",
  "cgi-bin/_count.ts": "export const counter = { count: 0, utils: Utils };",
  ...Object.fromEntries([
    ...family(
      "late",
      { module: 'import("./_user")', variable: 'require("./_variable.cjs")', awaits: 'import("./_awaits")' },
      (source) => `export default async () => Utils.sendText((await ${source}).user);`,
    ),
    ...family("callback", CALLBACKS),
    ...family("above", READS_ABOVE, (source) => `${source} export default () => Utils.sendText(user);`),
    ...family("exit", EXITS, (source) => `${MARK} const refuse = () => Utils.sendText("no"); ${source}`),
    ...family(
      "promise",
      SHARED_PROMISES,
      (source) =>
        `${SLEEP} ${source} await sleep(20); if (FORM.end === "exit") process.exit(); if (FORM.end) throw 1; Utils.sendText(await config);`,
    ),
    ...family("one", {
      session: `pool.query(FORM.user, async (row) => { const s = await session(); Utils.sendText(s.get("user") ?? ""); s.set("user", row); });`,
      throws: `pool.query(FORM.user, (row) => { if (row === "bob") throw new HttpError(403, row); Utils.sendText(row); });`,
      utils: "export default (utils) => pool.query(FORM.user, (row) => utils.sendText(row + utils.remoteUser()));",
      ended: `const later = (utils) => utils.sendJson([() => FORM.user, () => Utils.remoteUser(), () => env.REMOTE_USER].map((read) => { try { return read(); } catch {} }));
        export default (utils) => { if (FORM.user === "alice") { pool.query(1, () => {}); return 204; }
        pool.query(utils, later); };`,
      header: `Utils.setHeader("X-Frame-Options", "DENY"); export default () => Utils.sendText("ok");`,
      prints: `console.log("Content-Type: text/plain\\n"); export default () => console.log("ok");`,
      kept: `let count = 0; Utils.onError(() => "sorry"); const site = [env.SITE, Utils.urlEncode(" "), Object.keys(env).length > 0];
        export default () => Utils.sendJson([++count, ...site]);`,
      "kept-late": `export default async () => { FORM.user; const { counter } = await import("./_count"); counter.utils.sendJson(++counter.count); };`,
      text: `Utils.sendJson(${TEXTS}.map(String));`,
    }),
  ]),
});

const USERS = ["alice", "bob", "carol"];
let coldTexts;

await inEveryMode(root, (site) => {
  const ask = (name, user = "alice", env = {}) =>
    site.call(name, { QUERY_STRING: `user=${user}`, REMOTE_USER: user, TSCGI_SECRET: "s".repeat(40), ...env });
  const askAll = (name, envOf = () => ({})) => Promise.all(USERS.map((user) => ask(name, user, envOf(user))));
  const isResident = site.mode !== "cold";
  const oneHost = { skip: site.mode !== "FastCGI" };
  /** Cold is slow, and has nothing to share. One sample shows that the expectation is what a process gives. */
  const namesOf = (sources) => Object.keys(sources).slice(0, site.mode === "FastCGI" ? undefined : 1);

  it("runs a queued callback for its own request", async () => {
    for (const name of namesOf(CALLBACKS)) {
      const replies = (await askAll(`callback-${name}`)).map(({ text, stderr }) => [text, stderr]);
      assert.deepEqual(
        replies,
        USERS.map((user) => [user, `${user}\n`]),
        name,
      );
    }
  });

  it("opens the right session in a queued callback", async () => {
    const cookies = (await askAll("one-session")).map(({ header }) => header("set-cookie").split(";")[0]);
    const replies = await askAll("one-session", (user) => ({ HTTP_COOKIE: cookies[USERS.indexOf(user)] }));
    assert.deepEqual(
      replies.map(({ text }) => text),
      USERS,
    );
  });

  it("fails the request whose callback throws, and no other", async () => {
    assert.deepEqual(
      (await askAll("one-throws")).map(({ status }) => status),
      [200, 403, 200],
    );
  });

  it("keeps a default export's argument to its request", async () => {
    assert.deepEqual(
      (await askAll("one-utils")).map(({ text }) => text),
      USERS.map((user) => user + user),
    );
  });

  it("never gives a default export's callback a request that has ended", oneHost, async () => {
    await ask("one-ended", "bob");
    const [, bob] = await Promise.all([ask("one-ended", "alice"), sleep(5).then(() => ask("one-ended", "bob"))]);
    assert.doesNotMatch(bob.text, /alice/);
    assert.equal(bob.json().length, 3);
  });

  it("does not keep a top level that has used a request, and says so once", async () => {
    for (const name of namesOf(READS_ABOVE)) {
      const replies = [...(await askAll(`above-${name}`)), await ask(`above-${name}`, "dave")];
      assert.deepEqual(
        replies.map(({ text }) => text),
        [...USERS, "dave"],
        name,
      );
      const notices = replies.filter(({ stderr }) => /is not kept. It runs again for each request/.test(stderr));
      assert.equal(notices.length, isResident ? 1 : 0, name);
    }
    for (const _ of [1, 2]) {
      assert.equal((await ask("one-header")).header("x-frame-options"), "DENY");
      assert.equal((await ask("one-prints")).text, "ok\n");
    }
  });

  it("keeps a top level that has only read its site's variables", oneHost, async () => {
    const replies = [await ask("one-kept", "alice", { SITE: "a" }), await ask("one-kept", "bob", { SITE: "a" })];
    assert.deepEqual([replies[1].json(), replies[1].stderr], [[2, "a", "%20", true], ""]);
    assert.deepEqual((await ask("one-kept", "bob", { SITE: "b" })).json(), [1, "b", "%20", true]);
  });

  it("treats a module that a default export imports late as part of its top level", oneHost, async () => {
    for (const name of ["module", "variable"])
      for (const user of USERS) assert.equal((await ask(`late-${name}`, user)).text, user, name);
    // Those that already wait for the first one's module can only fail.
    const crowd = await askAll("late-awaits");
    for (const [at, { status, text }] of crowd.entries()) assert.ok(text === USERS[at] || (at > 0 && status === 500));
    assert.equal((await ask("late-awaits", "dave")).text, "dave");
    assert.deepEqual([(await ask("one-kept-late")).text, (await ask("one-kept-late", "bob")).text], ["1", "2"]);
  });

  it("runs nothing after process.exit(), however that is reached", async () => {
    const exit = async (name) => {
      const file = join(tempFolder(), "marks");
      const { text, stderr } = await site.call(`exit-${name}`, { QUERY_STRING: `file=${file}` });
      // The pool is done when it has answered a later query.
      await ask("one-utils", "alice");
      assert.deepEqual([text, stderr, existsSync(file) && readFileSync(file, "utf8")], ["no", "", false], name);
    };
    for (const name of namesOf(EXITS)) await exit(name);
  });

  it("settles a promise on globalThis whose request has ended first", async () => {
    for (const [index, name] of namesOf(SHARED_PROMISES).entries()) {
      const first = site.call(`promise-${name}`, { QUERY_STRING: `end=${index % 2 ? "exit" : "throw"}` });
      const waiter = sleep(10).then(() => site.call(`promise-${name}`));
      assert.deepEqual([(await first).status, (await waiter).text], [500, "ok"], name);
      assert.equal((await site.call(`promise-${name}`)).text, "ok");
    }
  });

  it("gives a function's text as it is cold", async () => {
    const texts = (await site.call("one-text")).json().map((text) => text.replace(/(?<=[a-z])\d+/g, ""));
    coldTexts ??= texts;
    assert.deepEqual(texts, coldTexts);
    assert.equal(texts[2], "x=>x.name");
  });
});
