import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chownSync, lchownSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { fileStore } from "../../src/session.ts";
import { IS_ROOT, PATH, ROOT, start, tempFolder, until, writeFiles } from "../support/tools.ts";

const ID = "a".repeat(32);
const record = (data = {}, exp = 4e9) => ({ v: 1, iat: 1, seen: 1, exp, csrf: "c", data, flash: {} });
const setting = (more) => (old) => ({ ...old, data: { ...old.data, ...more } });
const names = (folder) =>
  readdirSync(folder)
    .filter((name) => name !== ".next-sweep")
    .sort();

/** A folder whose session `ID` holds `data`. */
function folderWith(data) {
  const folder = join(tempFolder(), "new/sessions");
  fileStore(folder).set(ID, record(data));
  return [folder, fileStore(folder)];
}

/** Starts a process that runs `code` with `store` for `folder`. `patch` may change `fs` first. */
function inProcess(folder, code, { patch = "", wrapper = [] } = {}) {
  const source = `const fs = require("node:fs"); ${patch}
    const store = require(${JSON.stringify(join(ROOT, "lib/session.js"))}).fileStore(${JSON.stringify(folder)});
    const [ID, record, setting] = [${JSON.stringify(ID)}, ${record}, ${setting}];
    ${code}`;
  const [command, ...args] = [...wrapper, process.execPath, "--input-type=commonjs", "-e", source];
  return start(command, args, { env: { PATH }, input: "" });
}

it("keeps a session in a private file, and leaves nothing else", () => {
  const [folder, store] = folderWith({ a: 1 });
  store.update(ID, setting({ b: 2 }));
  assert.deepEqual([store.get(ID), names(folder)], [record({ a: 1, b: 2 }), [`${ID}.json`]]);
  assert.deepEqual(
    [folder, join(folder, `${ID}.json`)].map((path) => statSync(path).mode & 0o777),
    [0o700, 0o600],
  );
  store.delete(ID);
  store.update(ID, setting({ b: 2 }));
  assert.deepEqual([store.get(ID), names(folder)], [undefined, []]);
});

it("makes no path of what is no id", () => {
  const root = tempFolder({ "secret.json": JSON.stringify(record()), "in/.keep": "" });
  const store = fileStore(join(root, "in"));
  for (const id of ["../secret", `${ID}/../../secret`, `${ID}\n`, "", "A".repeat(32), [ID]]) {
    assert.equal(store.get(id), undefined);
    for (const method of ["set", "update", "delete"])
      assert.throws(() => store[method](id, record()), /32 hexadecimal/);
  }
  assert.deepEqual(readdirSync(root, { recursive: true }).sort(), ["in", "in/.keep", "secret.json"]);
});

it("takes a damaged file, a later version's or another user's for no session", () => {
  const [folder, store] = folderWith();
  if (IS_ROOT) {
    chownSync(join(folder, `${ID}.json`), 33, 33);
    assert.equal(store.get(ID), undefined);
  }
  for (const text of ["", '{"v":1', "null", JSON.stringify({ ...record(), v: 2 })]) {
    assert.equal(fileStore(tempFolder({ [`${ID}.json`]: text })).get(ID), undefined);
  }
});

it("refuses a folder that another user made, or can rename files in", () => {
  const refuses = (folder, why) => {
    const store = fileStore(folder);
    for (const method of ["get", "set", "update", "delete"]) assert.throws(() => store[method](ID, record()), why);
  };
  refuses(tempFolder({}, 0o777), /writable by every user/);
  if (!IS_ROOT) return;
  const shared = tempFolder({ "theirs/ours/.keep": "" }, 0o1777);
  chownSync(join(shared, "theirs"), 33, 33);
  symlinkSync(tempFolder(), join(shared, "link"));
  lchownSync(join(shared, "link"), 33, 33);
  refuses(join(shared, "theirs"), /belongs to another user \(uid 33\)/);
  for (const path of ["theirs/ours", "theirs/new", "link"]) refuses(join(shared, path), /made by another user/);
  const ownLink = join(tempFolder(), "data");
  symlinkSync(join(shared, "theirs/ours"), ownLink);
  for (const path of [ownLink, join(ownLink, "new")]) refuses(path, /made by another user/);
  assert.deepEqual(names(join(shared, "theirs")), ["ours"]);

  const project = tempFolder({ "deployers/.keep": "" });
  chownSync(join(project, "deployers"), 33, 33);
  const store = fileStore(join(project, "deployers/sessions"));
  store.set(ID, record());
  assert.deepEqual(store.get(ID), record());
});

it("trusts a folder that the site's owner made for the server", { skip: !IS_ROOT && "needs root" }, async () => {
  const site = tempFolder({ "package.json": "{}", "sessions/.keep": "" });
  for (const path of [site, join(site, "sessions")]) chownSync(path, 33, 33);
  const patch = `process.chdir(${JSON.stringify(site)});`;
  await inProcess(join(site, "sessions"), "store.set(ID, record())", { patch }).done;
  assert.deepEqual(names(join(site, "sessions")), [".keep", `${ID}.json`]);
});

it("follows no link in a shared folder", () => {
  const admin = `${"b".repeat(32)}.json`;
  const folder = tempFolder({ [admin]: JSON.stringify(record({ user: "admin" })), private: "kept" }, 0o1777);
  symlinkSync(admin, join(folder, `${ID}.json`));
  symlinkSync("private", join(folder, ".next-sweep"));
  const store = fileStore(folder);
  assert.equal(store.get(ID), undefined);
  store.set(ID, record());
  assert.equal(readFileSync(join(folder, "private"), "utf8"), "kept");
  assert.deepEqual([store.get(ID).data, store.get("b".repeat(32)).data], [{}, { user: "admin" }]);
});

it("sweeps expired sessions and old leftovers, and nothing else", () => {
  const [live, expired, damaged, lock] = [..."bcde"].map((digit) => `${digit.repeat(32)}.json`);
  const folder = tempFolder({
    [live]: JSON.stringify(record()),
    [expired]: JSON.stringify(record({}, 1)),
    [damaged]: "",
    [`${lock}.lock/draft`]: "",
    [`${live}.lock/draft`]: "",
    "notes.json": JSON.stringify(record({}, 1)),
  });
  for (const name of [live, damaged, `${lock}.lock`, "notes.json"]) utimesSync(join(folder, name), 1, 1);
  fileStore(folder).set(ID, record());
  assert.deepEqual(names(folder), [`${ID}.json`, live, `${live}.lock`, "notes.json"]);
});

it("loses no update among processes that all write at once", async () => {
  const [folder, store] = folderWith({ count: 0 });
  const code = `console.log("ready"); while (!fs.existsSync("${folder}/go"));
    for (let n = 0; n < 100; n++) store.update(ID, (old) => setting({ count: old.data.count + 1 })(old));`;
  const writers = [1, 2, 3, 4].map(() => inProcess(folder, code));
  await until(() => writers.every(({ stdout }) => stdout));
  writeFiles(folder, { go: "" });
  for (const { done } of writers) assert.equal((await done).stderr, "");
  assert.equal(store.get(ID).data.count, 400);
});

/** Has a process send itself `signal` when it has written half of its first session. */
const halfway = (signal) => `const write = fs.writeFileSync;
  let isFirst = true;
  fs.writeFileSync = (path, text, options) => {
    if (isFirst && text.includes("csrf")) {
      isFirst = false;
      write(path, text.slice(0, text.length / 2), options);
      process.kill(process.pid, "${signal}");
    }
    write(path, text, options);
  };
  require("node:module").syncBuiltinESMExports();`;

it("has the last whole session after a SIGKILL in mid-write, and takes over the lock", async () => {
  const [folder, store] = folderWith({ a: 1 });
  const { signal } = await inProcess(folder, "store.update(ID, setting({ b: 2 }))", { patch: halfway("SIGKILL") }).done;
  assert.deepEqual([signal, store.get(ID).data], ["SIGKILL", { a: 1 }]);
  store.update(ID, setting({ c: 3 }));
  assert.deepEqual([store.get(ID).data, names(folder)], [{ a: 1, c: 3 }, [`${ID}.json`]]);
});

it("loses nothing to a writer that was only slow, which can't undo a logout either", async () => {
  for (const [meanwhile, data] of [
    [(store) => store.update(ID, setting({ c: 3 })), { a: 1, b: 2, c: 3 }],
    [(store) => store.delete(ID), undefined],
  ]) {
    const [folder, store] = folderWith({ a: 1 });
    const slow = inProcess(folder, "store.update(ID, setting({ b: 2 }))", { patch: halfway("SIGSTOP") });
    await until(() => /^State:\sT/m.test(readFileSync(`/proc/${slow.child.pid}/status`, "utf8")));
    meanwhile(store);
    slow.child.kill("SIGCONT");
    assert.deepEqual([(await slow.done).stderr, store.get(ID)?.data], ["", data]);
  }
});

const onSmallDisk = (folder) => [
  "unshare",
  "-rm",
  "sh",
  "-c",
  'mount -t tmpfs -o size=64k,nr_inodes=32 none "$0" && exec "$@"',
  folder,
];
const canMount = spawnSync("env", [...onSmallDisk(tempFolder()), "true"], { env: { PATH } }).status === 0;

it("has the last whole session on a full disk, where a logout still works", {
  skip: !canMount && "needs the right to make a mount namespace",
}, async () => {
  const folder = tempFolder();
  const code = `const attempt = (action) => { try { action(); } catch (error) { return error.message; } };
    store.set(ID, record({ a: 1 }));
    const seen = [];
    // First no block is left, and then no inode.
    for (const size of [4096, 0]) {
      for (let n = 0; !attempt(() => fs.writeFileSync("${folder}/" + size + "-" + n, Buffer.alloc(size))); n++);
      seen.push([attempt(() => store.update(ID, setting({ b: 2 }))), store.get(ID).data]);
    }
    store.delete(ID);
    console.log(JSON.stringify([seen, fs.readdirSync("${folder}").filter((name) => name.includes(ID))]));`;
  const { stdout, stderr } = await inProcess(folder, code, { wrapper: onSmallDisk(folder) }).done;
  assert.equal(stderr, "");
  const [seen, left] = JSON.parse(stdout);
  for (const [message, data] of seen) {
    assert.match(message, /^Cannot keep sessions in \S+ \(ENOSPC\)/);
    assert.deepEqual(data, { a: 1 });
  }
  assert.deepEqual([seen.length, left], [2, []]);
});
