// What users have stored must stay readable, by tscgi and by anything that follows docs/sessions.md.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { EncryptJWT, jwtDecrypt, UnsecuredJWT } from "jose";
import { fileStore, session } from "../../src/session.ts";
import { ROOT, tempFolder } from "../support/tools.ts";
import { evaluate } from "./inside.ts";
import { SECRET } from "./secret.ts";

const KEY = createHmac("sha256", SECRET).update("tscgi session 1 tscgi_session").digest();
const HEADER = { alg: "dir", enc: "A256GCM" };
const VALUES = { data: { user: "Zoë", cart: [1, 2] }, flash: { note: "Saved" } };
const [WHOLE, EMPTY] = [
  ["Zoë", [1, 2], "Saved"],
  [undefined, undefined, undefined],
];

const SAMPLES = join(ROOT, "test/cases/sessions-v1");
const sample = (name) => readFileSync(join(SAMPLES, name), "utf8").trim();
const SAMPLE_FILE = readdirSync(SAMPLES).find((name) => name.endsWith(".json"));
const maxAge = 100 * 365 * 86400;

const request = (action, store, HTTP_COOKIE = "") =>
  evaluate(async () => action(await session({ store, maxAge })), { TSCGI_SECRET: SECRET, HTTP_COOKIE });
const read = async (cookie, store) =>
  (await request((s) => ["user", "cart", "note"].map((key) => s.get(key)), store, cookie)).result;
const open = (cookie) => jwtDecrypt(/=([^;]*)/.exec(cookie)[1], KEY);

/** The cookie for a new session with `VALUES`, and its CSRF token. */
async function write(store) {
  const reply = await request((s) => {
    for (const [key, value] of Object.entries(VALUES.data)) s.set(key, value);
    s.flash("note", "Saved");
    return s.csrfToken;
  }, store);
  return [reply.header("Set-Cookie"), reply.result];
}

function checkRecord({ iat, seen, exp, ...rest }, csrf) {
  assert.deepEqual(rest, { v: 1, csrf, ...VALUES });
  assert.ok(iat <= seen && Math.abs(seen - Date.now() / 1000) < 600 && Math.abs(exp - iat - maxAge) < 1);
}

it("reads the samples of version 1", async () => {
  assert.deepEqual(await read(sample("cookie.txt")), WHOLE);
  const store = fileStore(tempFolder({ [SAMPLE_FILE]: sample(SAMPLE_FILE) }));
  assert.deepEqual(await read(sample("store-cookie.txt"), store), WHOLE);
});

it("writes a cookie that jose reads", async () => {
  const [cookie, csrf] = await write();
  const { payload, protectedHeader } = await open(cookie);
  assert.deepEqual(protectedHeader, HEADER);
  checkRecord(payload, csrf);
});

it("writes a file that the cookie names", async () => {
  const folder = tempFolder();
  const [cookie, csrf] = await write(fileStore(folder));
  const { payload } = await open(cookie);
  assert.deepEqual([payload.v, Object.keys(payload)], [1, ["v", "sid", "exp"]]);
  checkRecord(JSON.parse(readFileSync(join(folder, `${payload.sid}.json`))), csrf);
});

it("reads a cookie that jose wrote, if it is of this version, whole and in time", async () => {
  const now = Math.floor(Date.now() / 1000);
  const claims = { v: 1, iat: now, seen: now, exp: now + 600, csrf: "c", ...VALUES };
  const made = async (changes, header = HEADER, key = KEY) =>
    `tscgi_session=${await new EncryptJWT({ ...claims, ...changes }).setProtectedHeader(header).encrypt(key)}`;
  assert.deepEqual(await read(await made()), WHOLE);
  assert.deepEqual(await read(await made({}, { typ: "JWT", ...HEADER })), WHOLE);
  for (const cookie of [
    ...[{ v: 2 }, { exp: now - 1 }, { exp: undefined }, { csrf: "" }, { data: null }].map((changes) => made(changes)),
    made({}, HEADER, Buffer.alloc(32)),
    made({}, { alg: "A256KW", enc: "A256GCM" }),
    made({}, { alg: "dir", enc: "A128CBC-HS256" }),
    `tscgi_session=${new UnsecuredJWT(claims).encode()}`,
  ]) {
    assert.deepEqual(await read(await cookie), EMPTY);
  }
  const store = { get: assert.fail, set: assert.fail, delete: assert.fail };
  assert.deepEqual(await read(await made({ sid: "../../etc/passwd" }), store), EMPTY);
});
