// The examples' databases: old ones are migrated whole, and a migration that fails changes nothing.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { DatabaseSync } from "@photostructure/sqlite";
import { visitor } from "tscgi/testing";
import { writeFiles } from "../support/tools.ts";
import { appProject, build, buildDesk } from "./desk-site.ts";
import { logIn, storedData } from "./stored-data.ts";

describe("a help desk from before migrations", async () => {
  const script = join(await (await buildDesk())(), "dist/cgi-bin/desk.cgi");
  const { folder, env, cookie } = storedData("desk-v1");
  const ada = visitor(script, { env, headers: { cookie } });

  it("keeps its logins, tickets, replies and attachments", async () => {
    const { text } = await ada.get("/tickets/1");
    assert.match(text, /Écran noir.*closed.*&lt;at all&gt;.*résumé\.txt.*b\.txt.*kim.*another câble.*That did it/s);
    assert.equal((await ada.get(/href="([^"]+)">résumé/.exec(text)[1])).text, "Crème\0brûlée");
    const kim = await logIn(script, { ...env, DESK_STAFF: "kim" }, "kim");
    assert.deepEqual((await kim.get("/tickets.csv")).bytes, readFileSync(join(folder, "tickets.csv")));
  });

  it("finds its tickets by words apart, a number, a reply, and without accents", async () => {
    const found = async (q) => (await ada.get("/tickets.json", { query: { q } })).json().tickets.map((it) => it.id);
    const searches = ["monday ecran", "#1", "CABLE", "#2", "noir straße"];
    assert.deepEqual(await Promise.all(searches.map(found)), [[1], [1], [1], [], []]);
  });
});

describe("the app template's database from before migrations", async () => {
  const project = await appProject();
  writeFiles(project, {
    "cgi-bin/admin/all.ts": `import { query } from "../_app/database.js";
    Utils.sendJson(query("SELECT * FROM notes"));`,
  });
  const dist = join(await (await build(project))(), "dist");
  const script = join(dist, "cgi-bin/app.cgi");
  const { folder, env } = storedData("app-v1");
  // As the sqlite3 program would, this leaves a note with no author.
  new DatabaseSync(join(folder, "app.db")).exec("PRAGMA foreign_keys = OFF; DELETE FROM users WHERE name = 'bob'");
  const all = () => visitor(join(dist, "cgi-bin/admin/all.cgi"), { env }).get();

  it("keeps its accounts and notes, and gives no id out again", async () => {
    const ada = await logIn(script, env, "ada");
    await ada.submit({ text: "New" });
    const notes = (await ada.get("/notes.json")).json().map(({ id, text }) => `${id} ${text}`);
    assert.deepEqual(notes, ["5 New", "3 Call Kim", "1 Buy thé"]);
  });

  it("is the same for a script in a sub-folder, and takes new migrations all or none, by number", async () => {
    const before = (await all()).json();
    assert.equal(before.length, 4);
    writeFiles(dist, {
      "migrations/9-column.sql": "ALTER TABLE notes ADD COLUMN n INTEGER DEFAULT 1",
      "migrations/10-change.sql": "UPDATE notes SET n = n + 1, user = 99",
    });
    assert.match(
      (await all()).stderr,
      /migrations\/10-change\.sql failed, so the database is unchanged: a foreign key/,
    );
    writeFiles(dist, { "migrations/10-change.sql": "UPDATE notes SET n = n + 1" });
    const after = before.map((note) => ({ ...note, n: 2 }));
    for (const reply of await Promise.all([all(), all(), all()])) assert.deepEqual(reply.json(), after);
  });
});
