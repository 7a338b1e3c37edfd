// The smallest script: one field from FORM, escaped by html. Try it from a shell too: dist/cgi-bin/hello.cgi name=Ada
import { html } from "tscgi";
import { page } from "./_page.js";

const content = html`<h1>Hello, ${FORM.name || "world"}!</h1>
<form>
  <label>Your name <input name="name" value="${FORM.name}" autocomplete="given-name"></label>
  <button>Greet me</button>
</form>`;

Utils.sendHtml(page("Hello", content));
