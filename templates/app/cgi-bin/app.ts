// Each user's own notes, behind a login. Make it your application: _app/ has the accounts, the database and the layout.
//
// Its mount, /, is in package.json, its secret in .env, and its tables in migrations/.
// The guide is node_modules/tscgi/docs/app-template.md.
import { HttpError, html } from "tscgi";
import { readForm } from "tscgi/form";
import { router } from "tscgi/router";
import * as v from "valibot";
import { accountRoutes } from "./_app/accounts.js";
import { query } from "./_app/database.js";
import { takeDraft } from "./_app/drafts.js";
import { field, requiredText } from "./_app/fields.js";
import { guard } from "./_app/guard.js";
import { layout } from "./_app/layout.js";
import { hiddenFields, once } from "./_app/once.js";
import { resetRoutes } from "./_app/password-reset.js";
import { requireUser, seeOther } from "./_app/session.js";

const page = layout("Notes");

const NewNote = v.object({ text: requiredText("Write something first.", 500) });

function notesOf(user: { id: number }) {
  return query<{ id: number; text: string }>("SELECT id, text FROM notes WHERE user = ? ORDER BY id DESC", user.id);
}

export default router(
  {
    ...accountRoutes(page),
    ...resetRoutes(page),

    "GET|POST /": async ({ path }) => {
      const user = await requireUser();
      const form = await readForm(NewNote, { initial: await takeDraft(path) });
      if (form.ok) {
        once(form.value, () => query("INSERT INTO notes (user, text) VALUES (?, ?)", user.id, form.value.text));
        return seeOther("/", "Saved.");
      }
      if (form.submitted) Utils.setStatus(422);
      const hidden = await hiddenFields();
      const rows = notesOf(user).map(
        ({ id, text }) => html`<li class="row">
  <span class="grow">${text}</span>
  <form method="post" action="${Utils.scriptUrl(`/notes/${id}/delete`)}">${hidden} <button class="plain">Delete</button></form>
</li>`,
      );
      return page(
        "Your notes",
        html`<h1>Your notes</h1>
<form method="post">${hidden} ${field(form, "text", "New note")} <button>Add</button></form>
${rows.length > 0 && html`<ul class="card list">${rows}</ul>`}`,
      );
    },

    "GET /notes.json": async () => Utils.sendJson(notesOf(await requireUser())),

    "POST /notes/:id/delete": async ({ params }) => {
      const user = await requireUser();
      const sql = "DELETE FROM notes WHERE id = ? AND user = ? RETURNING id";
      const deleted = once(params.id, () => query(sql, params.id, user.id));
      if (deleted.length === 0) throw new HttpError(404, "There is no such note.");
      return seeOther("/", "Deleted.");
    },
  },
  { before: guard(page) },
);
