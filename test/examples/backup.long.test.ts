// The jobs that back the database up and restore it, beside a resident host that is in use.
import assert from "node:assert/strict";
import { copyFileSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseSync } from "@photostructure/sqlite";
import { visitor } from "tscgi/testing";
import { post, URLENCODED } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { ROOT, run, start, succeed, until, writeFiles } from "../support/tools.ts";
import { buildDesk } from "./desk-site.ts";
import { logIn, storedData } from "./stored-data.ts";

const job = (dist, env, name, ...args) => succeed(join(dist, "jobs", name), args, { env });

/** A reader holds its lock until the job has had to wait for it. */
async function restoreWhileRead(dist, env, name) {
  const reader = new DatabaseSync(join(env.DATA_DIR, "app.db"));
  reader.exec("BEGIN; SELECT * FROM sqlite_schema");
  const restore = start(join(dist, "jobs/restore"), [name], { env });
  await until(() => restore.stdout.includes("Saved"));
  await sleep(300);
  reader.close();
  assert.match((await restore.done).stdout, /^Restored/m);
}

it("backs up a database that is being written, and restores it under a running host", async (t) => {
  const dist = join(await (await buildDesk("--fastcgi", "dist/host"))(), "dist");
  const { folder, env, cookie } = storedData("desk-v1");
  const backups = join(folder, "backups");
  assert.match((await job(dist, env, "migrate")).stdout, /^Ran 001-accounts\.sql, .*004-search\.sql/);
  assert.match((await job(dist, env, "migrate")).stdout, /up to date/);

  const host = await startHost(join(dist, "host"), [], { env });
  t.after(host.stop);
  const ask = (path, HTTP_COOKIE, more, body) =>
    host.call("desk", { REQUEST_URI: `/desk${path}`, HTTP_COOKIE, ...more }, body);
  const token = /name="_csrf" value="(\w+)"/.exec((await ask("/", cookie)).text)[1];
  const form = `_csrf=${token}&title=New&body=Text&priority=low`;
  async function whileWriting(work) {
    let isDone = false;
    const result = work.finally(() => {
      isDone = true;
    });
    while (!isDone) assert.equal((await ask("/tickets/new", cookie, post(URLENCODED, form), form)).status, 303);
    return result;
  }

  const days = Array.from({ length: 20 }, (_, at) => [`app-2001-01-${at + 10}T000000.db`, ""]);
  writeFiles(backups, { ...Object.fromEntries(days), "mine.db": "" });
  await whileWriting(job(dist, env, "backup"));
  const names = readdirSync(backups).sort();
  assert.deepEqual([names.length, names[0], names[14]], [15, "app-2001-01-17T000000.db", "mine.db"]);
  const newest = join(backups, names[13]);
  const copy = new DatabaseSync(newest);
  assert.deepEqual(
    [copy.prepare("PRAGMA integrity_check").get().integrity_check, statSync(newest).mode & 0o777],
    ["ok", 0o600],
  );
  const { total } = copy.prepare("SELECT count(*) AS total FROM tickets WHERE user = 1").get();

  for (const bad of ["mine.db", "../app.db"])
    assert.equal((await run(join(dist, "jobs/restore"), [bad], { env })).code, 1);
  assert.ok((await ask("/tickets.json", cookie)).json().total > total);
  await restoreWhileRead(dist, env, names[13]);
  assert.equal((await ask("/tickets.json", cookie)).status, 401);
  const { cookies } = await logIn(join(dist, "cgi-bin/desk.cgi"), env, "ada");
  assert.equal((await ask("/tickets.json", `tscgi_session=${cookies.tscgi_session}`)).json().total, total);
  assert.match((await job(dist, env, "restore")).stdout, /^before-restore-.*\.db$/m);
});

describe("with node:sqlite", needsExtras(), () => {
  for (const [name, runtime] of Object.entries({ Bun: BUN, "the newest Node": NEWEST_NODE })) {
    it(`migrates, and replaces a damaged database with an old backup, on ${name} with no addon`, async () => {
      const dist = join(await (await buildDesk("--runtime", runtime))(), "dist");
      renameSync(join(dist, "tscgi-packages"), join(dist, "gone"));
      const script = join(dist, "cgi-bin/desk.cgi");
      const { folder, env, cookie } = storedData("desk-v1");
      assert.match((await visitor(script, { env, headers: { cookie } }).get("/?q=cable")).text, /Écran noir/);
      await job(dist, env, "backup");

      copyFileSync(join(ROOT, "test/cases/desk-v1/app.db"), join(folder, "backups/old.db"));
      writeFileSync(join(folder, "app.db"), "damaged".repeat(1000));
      assert.equal((await run(join(dist, "jobs/restore"), ["old.db"], { env })).code, 1);
      renameSync(join(folder, "app.db"), join(folder, "damaged.db"));
      await restoreWhileRead(dist, env, "old.db");
      assert.match((await job(dist, env, "migrate")).stdout, /up to date/);
      const kim = await logIn(script, { ...env, DESK_STAFF: "kim" }, "kim");
      assert.deepEqual((await kim.get("/tickets.csv")).bytes, readFileSync(join(folder, "tickets.csv")));
    });
  }
});
