import { Hono } from "hono";
import { html } from "hono/html";

export default new Hono().get("/", (c) => c.html(html`<p>Hello, ${c.req.query("name") ?? "world"}!</p>`));
