import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { runScript } from "tscgi/testing";

// These win over .env, so the tests leave your own data alone.
const env = { DATA_DIR: mkdtempSync(join(tmpdir(), "app-test-")), TSCGI_SECRET: randomUUID() };
after(() => rmSync(env.DATA_DIR, { recursive: true }));

/** Makes requests as a browser would: it keeps its cookies, and sends the CSRF token with a form. */
function visitor() {
  const cookies = {};
  let token;
  return async (path, form) => {
    const reply = await runScript("cgi-bin/app.ts", { env, path, cookies, form: form && { _csrf: token, ...form } });
    Object.assign(cookies, reply.cookies);
    token = /name="_csrf" value="(.*?)"/.exec(reply.text)?.[1] ?? token;
    return reply;
  };
}

async function signUp(name) {
  const visit = visitor();
  await visit("/signup");
  await visit("/signup", { name, password: randomUUID() });
  await visit("/");
  return visit;
}

test("asks for a login", async () => {
  assert.match((await visitor()("/")).headers.location, /\/login$/);
});

test("keeps a note for its author alone", async () => {
  const [ada, bob] = await Promise.all([signUp("ada"), signUp("bob")]);
  assert.equal((await ada("/", { text: " " })).status, 422);
  await ada("/", { text: "Buy tea" });
  assert.deepEqual((await bob("/notes.json")).json(), []);
  assert.equal((await bob("/notes/1/delete", {})).status, 404);
  assert.deepEqual((await ada("/notes.json")).json(), [{ id: 1, text: "Buy tea" }]);
  assert.equal((await ada("/notes/1/delete", {})).status, 303);
});
