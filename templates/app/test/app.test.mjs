import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { visitor } from "tscgi/testing";

// These win over .env, so the tests leave your own data alone and send no mail.
const data = mkdtempSync(join(tmpdir(), "app-test-"));
const env = { TSCGI_DATA_DIR: data, DATA_DIR: "", SMTP_URL: "", TSCGI_SECRET: randomUUID() };
after(() => rmSync(data, { recursive: true }));

const guest = () => visitor("cgi-bin/app.ts", { env });

async function signUp(name) {
  const user = guest();
  await user.get("/signup");
  await user.submit({ name, password: randomUUID() });
  return user;
}

test("asks for a login", async () => {
  assert.match((await guest().get("/")).url, /\/login$/);
});

test("keeps a note for its author alone", async () => {
  const [ada, bob] = await Promise.all([signUp("ada"), signUp("bob")]);
  assert.equal((await ada.submit({ text: " " })).status, 422);
  assert.match((await ada.submit({ text: "Buy tea" })).text, /Buy tea/);
  const _csrf = /name="_csrf" value="(\w+)"/.exec((await bob.get("/")).text)[1];
  assert.equal((await bob.post("/notes/1/delete", { form: { _csrf } })).status, 404);
  assert.deepEqual((await bob.get("/notes.json")).json(), []);
  assert.doesNotMatch((await ada.submit({}, { button: "Delete" })).text, /Buy tea/);
});
