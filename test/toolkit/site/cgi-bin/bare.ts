import { html } from "tscgi";

Utils.sendHtml(html`<p>${FORM.name}</p>`);
