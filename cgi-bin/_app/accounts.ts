// Sign-up, login and logout, and the guard that keeps every other route behind them.
import { join } from "node:path";
import { type Html, HttpError, html } from "tscgi";
import { type Form, readForm } from "tscgi/form";
import type { RouteRequest } from "tscgi/router";
import { fileStore, session } from "tscgi/session";
import * as v from "valibot";
import { DATA_DIR, db, query } from "./database.js";
import { field, requiredText } from "./fields.js";
import { hashPassword, verifyPassword } from "./passwords.js";

export interface User {
  id: number;
  name: string;
}

/** So many wrong passwords for one name from one address, and it must wait. */
const MAX_ATTEMPTS = 10;
const WAIT_MINUTES = 15;

db.exec(`
  CREATE TABLE IF NOT EXISTS users (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, hash TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS attempts (who TEXT PRIMARY KEY, count INTEGER NOT NULL, since INTEGER NOT NULL);
`);

/** In files rather than in the cookie, so that after a logout a copy of the cookie is worthless. */
const store = fileStore(join(DATA_DIR, "sessions"));

export const openSession = () => session<{ userId: number; notice: string }>({ store });

export async function currentUser(): Promise<User | undefined> {
  const id = (await openSession()).get("userId");
  return id === undefined ? undefined : query<User>("SELECT id, name FROM users WHERE id = ?", id)[0];
}

export async function requireUser(): Promise<User> {
  const user = await currentUser();
  if (!user) throw new HttpError(401, "Log in first.");
  return user;
}

/** Ends a POST. The browser then gets `place`, so a reload sends nothing twice, and that page shows `notice`. */
export async function seeOther(place: string, notice?: string): Promise<void> {
  if (notice) (await openSession()).flash("notice", notice);
  const [path, query] = place.split(/\?(.*)/s);
  Utils.sendRedirect(Utils.scriptUrl(path) + (query ? `?${new URLSearchParams(query)}` : ""), 303);
}

/** The router's `before` hook. A new route needs a login and a CSRF token without having to ask for them. */
export async function guard({ method, path }: RouteRequest): Promise<void> {
  Utils.setHeader("Content-Security-Policy", "default-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'");
  Utils.setHeader("X-Content-Type-Options", "nosniff");
  Utils.setHeader("Cache-Control", "private, no-cache");
  const s = await openSession();
  if (path === "/login" || path === "/signup" || (await currentUser())) return s.verifyCsrf();
  if (path.endsWith(".json")) throw new HttpError(401, "Log in first.");
  const next = process.env.QUERY_STRING ? `${path}?${process.env.QUERY_STRING}` : path;
  Utils.sendRedirect(Utils.scriptUrl("/login", method === "GET" && next !== "/" ? { next } : {}), 303);
}

const name = v.pipe(requiredText("Enter a name.", 30), v.toLowerCase());
const password = v.optional(v.string(), "");

const LogIn = v.object({ name, password });
const SignUp = v.object({
  name: v.pipe(name, v.regex(/^[\w.-]*$/, "Use only a to z, digits, and . _ -")),
  password: v.pipe(password, v.minLength(10, "Use at least 10 characters.")),
});

async function logIn(form: Form<v.InferOutput<typeof LogIn>>): Promise<User | undefined> {
  if (!form.ok) return undefined;
  const { name, password } = form.value;
  const who = `${name} ${Utils.getRemoteAddr()}`;
  // Counted before the slow part, or overlapping guesses would all get in under the limit.
  query("DELETE FROM attempts WHERE since < unixepoch() - ?", WAIT_MINUTES * 60);
  const [{ count }] = query<{ count: number }>(
    "INSERT INTO attempts VALUES (?, 1, unixepoch()) ON CONFLICT DO UPDATE SET count = count + 1 RETURNING count",
    who,
  );
  if (count > MAX_ATTEMPTS) throw new HttpError(429, `Too many wrong passwords. Try again in ${WAIT_MINUTES} minutes.`);
  const user = query<User & { hash: string }>("SELECT * FROM users WHERE name = ?", name).at(0);
  if (await verifyPassword(password, user?.hash)) {
    query("DELETE FROM attempts WHERE who = ?", who);
    return user;
  }
  form.addError("password", "The name or the password is wrong.");
  return undefined;
}

async function signUp(form: Form<v.InferOutput<typeof SignUp>>, reserved: string[]): Promise<User | undefined> {
  if (!form.ok) return undefined;
  const { name, password } = form.value;
  const insert = "INSERT INTO users (name, hash) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING id, name";
  const [user] = reserved.includes(name) ? [] : query<User>(insert, name, await hashPassword(password));
  if (!user) form.addError("name", "That name is taken.");
  return user;
}

/** The routes. `page` is the application's layout, and nobody can sign up under a `reserved` name. */
export function accountRoutes(page: (title: string, content: Html) => Promise<Html>, reserved: string[] = []) {
  async function enter(isNew: boolean) {
    const s = await openSession();
    const form = await readForm(isNew ? SignUp : LogIn);
    const user = await (isNew ? signUp(form, reserved) : logIn(form));
    const next = Utils.queryParam("next");
    if (user) {
      // Whoever knew the session's id before the login gains nothing by it.
      s.regenerate();
      s.set("userId", user.id);
      // scriptUrl keeps any `next` on this site.
      return seeOther(next ?? "/", `Welcome, ${user.name}.`);
    }
    if (form.submitted) Utils.setStatus(422);
    const title = isNew ? "Create an account" : "Log in";
    const other = isNew
      ? html`Been here before? <a href="${Utils.scriptUrl("/login", { next })}">Log in</a>`
      : html`New here? <a href="${Utils.scriptUrl("/signup", { next })}">Create an account</a>`;
    const autocomplete = isNew ? "new-password" : "current-password";
    return page(
      title,
      html`<form method="post" class="card narrow">
  <h1>${title}</h1>
  ${s.csrfField()}
  ${field(form, "name", "Name", form.input("name", { required: true, autocomplete: "username", autocapitalize: "none" }))}
  ${field(form, "password", isNew ? "Password (10 characters or more)" : "Password", form.input("password", { required: true, autocomplete }))}
  <button>${title}</button>
  <p>${other}</p>
</form>`,
    );
  }

  return {
    "GET /login": () => enter(false),
    "POST /login": () => enter(false),
    "GET /signup": () => enter(true),
    "POST /signup": () => enter(true),
    "POST /logout": async () => {
      (await openSession()).destroy();
      return seeOther("/login", "You are logged out.");
    },
  };
}
