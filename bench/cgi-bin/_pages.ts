import { html } from "tscgi";

export function greet() {
  Utils.sendHtml(html`<p>Hello, ${FORM.name ?? "world"}!</p>`);
}

export function form() {
  Utils.sendHtml(html`<p>${Object.keys(FORM).length} fields from ${FORM.name}: ${FORM.field19}</p>`);
}
