// Each user's own notes, behind a login. Make it your application: _app/ has the accounts, the database and the layout.
//
// Its mount, /, is in package.json. Its secret and its data folder are in .env.
// To deploy it, see node_modules/tscgi/docs/help-desk.md.
import { HttpError, html } from "tscgi";
import { readForm } from "tscgi/form";
import { router } from "tscgi/router";
import * as v from "valibot";
import { accountRoutes, guard, openSession, requireUser, seeOther } from "./_app/accounts.js";
import { db, query } from "./_app/database.js";
import { field, requiredText } from "./_app/fields.js";
import { layout } from "./_app/layout.js";

db.exec(`CREATE TABLE IF NOT EXISTS notes (
  id INTEGER PRIMARY KEY AUTOINCREMENT, user INTEGER NOT NULL REFERENCES users, text TEXT NOT NULL
)`);

const page = layout("Notes");

const NewNote = v.object({ text: requiredText("Write something first.", 500) });

function notesOf(user: { id: number }) {
  return query<{ id: number; text: string }>("SELECT id, text FROM notes WHERE user = ? ORDER BY id DESC", user.id);
}

async function home() {
  const [s, user, form] = [await openSession(), await requireUser(), await readForm(NewNote)];
  if (form.ok) {
    query("INSERT INTO notes (user, text) VALUES (?, ?)", user.id, form.value.text);
    return seeOther("/", "Saved.");
  }
  if (form.submitted) Utils.setStatus(422);
  const rows = notesOf(user).map(
    ({ id, text }) => html`<li class="row">
  <span class="grow">${text}</span>
  <form method="post" action="${Utils.scriptUrl(`/notes/${id}/delete`)}">
    ${s.csrfField()} <button class="plain">Delete</button>
  </form>
</li>`,
  );
  return page(
    "Your notes",
    html`<h1>Your notes</h1>
<form method="post">${s.csrfField()} ${field(form, "text", "New note")} <button>Add</button></form>
${rows.length > 0 && html`<ul class="card list">${rows}</ul>`}`,
  );
}

export default router(
  {
    ...accountRoutes(page),

    "GET /": home,
    "POST /": home,

    "GET /notes.json": async () => Utils.sendJson(notesOf(await requireUser())),

    "POST /notes/:id/delete": async ({ params }) => {
      const user = await requireUser();
      const deleted = query("DELETE FROM notes WHERE id = ? AND user = ? RETURNING id", params.id, user.id);
      if (deleted.length === 0) throw new HttpError(404, "There is no such note.");
      return seeOther("/", "Deleted.");
    },
  },
  { before: guard },
);
