import { html } from "tscgi";

export function greet() {
  Utils.sendHtml(html`<p>Hello, ${FORM.name ?? "world"}!</p>`);
}

export function form() {
  Utils.sendHtml(html`<p>${Object.keys(FORM).length} fields from ${FORM.name}: ${FORM.field19}</p>`);
}

export function list() {
  const seed = Number(FORM.seed);
  const rows = [];
  for (let id = 1; id <= 200; id++) {
    const score = (seed * 31 + id * 7919) % 1009;
    rows.push({ id, score, name: `Item <${score}> & "part" ${id}`, owner: `user${score % 17}@example.org` });
  }
  rows.sort((a, b) => a.score - b.score);
  const row = ({ id, score, name, owner }) =>
    html`<tr><td><a href="/items/${id}">${name}</a></td><td>${owner}</td><td>${score}</td></tr>`;
  Utils.sendHtml(html`<table>${rows.map(row)}</table>`);
}
