// A form that can't be accepted, as after a logout in another tab, is kept in the session until its page is shown again.
import { html } from "tscgi";
import { openSession } from "./session.js";

/** In characters. Anyone can send a form, so the session takes no more than this. */
const MAX_DRAFT = 100_000;

/** `place` is the form's page, with or without its query. */
const keyOf = (place: string) => `draft ${place.split("?")[0]}` as const;

/** Keeps what was typed into this request's form, but no password, and has the next page say why it was not sent. */
export async function keepDraft(place: string, reason: string): Promise<void> {
  const s = await openSession();
  const names = Object.keys(FORM).filter((name) => !/^_|password/i.test(name) && !Utils.upload(name));
  const fields = names.map((name) => [name, Utils.bodyParam(name)]).filter(([, value]) => value);
  const isKept = fields.length > 0 && JSON.stringify(fields).length <= MAX_DRAFT;
  if (isKept) s.set(keyOf(place), Object.fromEntries(fields));
  const files = Object.keys(FORM).some((name) => Utils.upload(name)) ? " Choose your files again." : "";
  s.flash("problem", `${reason} ${isKept ? "Your text is kept: send it again." : "Please try again."}${files}`);
}

/**
 * What was kept for the page at `path`, to fill its form in.
 * @example readForm(NewNote, { initial: await takeDraft(path) })
 */
export async function takeDraft(path: string): Promise<Record<string, string> | undefined> {
  const s = await openSession();
  const draft = s.get(keyOf(path));
  s.delete(keyOf(path));
  return draft;
}

/** Shows a draft on the login page, so that a user who can't log in can still copy it. */
export async function showDraft(place: string) {
  const draft = (await openSession()).get(keyOf(place));
  const texts = Object.values(draft ?? {}).map((text) => html`<p class="text">${text}</p>`);
  return draft && html`<aside class="card narrow"><small>Not sent yet</small>${texts}</aside>`;
}
