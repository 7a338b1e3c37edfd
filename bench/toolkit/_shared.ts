import { html } from "tscgi";

export const hello = (name: unknown) => html`<p>Hello, ${name}!</p>`;

/** The routes of a small application, besides the one that is asked for. */
export const OTHER_ROUTES = [
  "GET /",
  "GET /login",
  "POST /login",
  "POST /logout",
  "GET /tickets",
  "POST /tickets",
  "GET /tickets/:id",
  "POST /tickets/:id",
  "GET /tickets/:id/files/:name",
];

/** A Standard Schema that costs nothing, since a library's time is not tscgi's. */
export const schema = {
  "~standard": { version: 1, vendor: "bench", validate: (value: unknown) => ({ value: value as { name: string } }) },
} as const;
