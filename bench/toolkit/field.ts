import { html } from "tscgi";

export default async () => Utils.sendHtml(html`<input type="text" name="name" id="name" value="${FORM.name}">`);
