// A page with a session and a form, for a script of each kind.
import { html } from "tscgi";
import { readForm } from "tscgi/form";
import { fileStore, session } from "tscgi/session";
import * as v from "valibot";

const Note = v.object({ title: v.pipe(v.string(), v.minLength(3, "Too short")), urgent: v.boolean() });

/** The page, or nothing once a note is saved. */
export async function notes() {
  const folder = process.env.SESSIONS;
  const s = await session<{ notes: string[]; said: string }>({ store: folder ? fileStore(folder) : undefined });
  s.verifyCsrf();
  const form = await readForm(Note, { initial: { title: "New" } });
  if (form.ok) {
    s.set("notes", [...(s.get("notes") ?? []), form.value.title + (form.value.urgent ? "!" : "")]);
    s.flash("said", "Saved");
    return undefined;
  }
  return html`<p>${s.get("said")}</p><ul>${s.get("notes")}</ul><form method="post">${s.csrfField()}
    ${form.input("title")}${form.error("title")}${form.checkbox("urgent")}<button>Save</button></form>`;
}
