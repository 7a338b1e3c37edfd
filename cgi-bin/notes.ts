// A small REST API: GET and POST on notes.cgi, and GET, PUT and DELETE on notes.cgi/ID.
// It answers in JSON or HTML, by Accept.
//
// A browser's forms reach PUT and DELETE with ?_method=.
import { HttpError, html } from "tscgi";
import { content_prefs, media_type, request_method } from "tscgi/rest";
import * as notes from "./_note-store.js";
import { page } from "./_page.js";

const JSON_TYPE = "application/json";
const FORM_TYPES = ["application/x-www-form-urlencoded", "multipart/form-data"];

const home = Utils.env.SCRIPT_NAME ?? "notes.cgi";
const method = request_method(Utils);
const fromBrowser = content_prefs(Utils)[0] === "text/html";

if (!fromBrowser) {
  Utils.onError((error, status) =>
    Utils.sendJson({ error: error instanceof HttpError ? error.message : `Error ${status}` }),
  );
}

function submittedText(): string {
  const type = media_type(Utils, [JSON_TYPE, ...FORM_TYPES]);
  if (!type) throw new HttpError(415, "Send JSON or a form.");
  const text = type === JSON_TYPE ? Utils.json<{ text?: unknown } | null>()?.text : Utils.bodyParam("text");
  if (typeof text !== "string" || text.trim() === "") throw new HttpError(400, "A note needs a text.");
  return text;
}

function show(found: notes.Note | notes.Note[]): void {
  const type = media_type(Utils, [JSON_TYPE, "text/html"]);
  if (!type) throw new HttpError(406, "Notes come as JSON or HTML.");
  if (type === JSON_TYPE) Utils.sendJson(found, { vary: "Accept" });
  else Utils.sendHtml(page("Notes", listing([found].flat())), { vary: "Accept" });
}

function listing(shown: notes.Note[]) {
  const items = shown.map(
    ({ id, text }) => html`<li><form method="post" action="${home}/${id}?_method=PUT">
  <label><input name="text" value="${text}" aria-label="Note" required></label>
  <button>Save</button>
  <button formaction="${home}/${id}?_method=DELETE" formnovalidate>Delete</button>
</form></li>`,
  );
  return html`<h1>Notes</h1>
<form method="post" action="${home}">
  <label>New note <input name="text" required></label>
  <button>Add</button>
</form>
<ul>${items}</ul>`;
}

function changed(status: number, note?: notes.Note): void {
  if (fromBrowser) Utils.sendRedirect({ url: home, status: 303 });
  else if (note) Utils.sendJson(note, { status, location: status === 201 ? `${home}/${note.id}` : undefined });
  else Utils.sendHeader({ status, type: "" });
}

function refuse(allow: string): void {
  Utils.sendJson({ error: `Use ${allow}.` }, { status: 405, allow });
}

const id = Utils.getPathInfo().slice(1);
if (id === "") {
  if (method === "GET" || method === "HEAD") show(notes.list());
  else if (method === "POST") changed(201, notes.write(submittedText()));
  else refuse("GET, HEAD, POST");
} else {
  const note = notes.read(id);
  if (!note) throw new HttpError(404, "There is no such note.");
  if (method === "GET" || method === "HEAD") show(note);
  else if (method === "PUT") changed(200, notes.write(submittedText(), id));
  else if (method === "DELETE") {
    notes.remove(note);
    changed(204);
  } else refuse("GET, HEAD, PUT, DELETE");
}
