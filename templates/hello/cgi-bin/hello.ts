// Greets whoever fills in the form.
import { html } from "tscgi";

Utils.sendHtml(html`<!doctype html>
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Hello</title>
<h1>Hello, ${FORM.name || "world"}!</h1>
<form><input name="name" aria-label="Your name"> <button>Greet me</button></form>
`);
