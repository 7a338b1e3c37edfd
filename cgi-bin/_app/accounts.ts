// Sign-up, login, logout, and the page where a user gives an email address.
import { html } from "tscgi";
import { type Form, readForm } from "tscgi/form";
import * as v from "valibot";
import { countAttempt, forgetAttempts, fromClient, WAIT_MINUTES } from "./attempts.js";
import { query } from "./database.js";
import { showDraft, takeDraft } from "./drafts.js";
import { field, formCard, newPassword, newPasswordField, password, requiredText } from "./fields.js";
import type { Page } from "./layout.js";
import { once } from "./once.js";
import { hashPassword, verifyPassword } from "./passwords.js";
import { currentUser, logInAs, openSession, requireUser, seeOther, type User } from "./session.js";

/** So many wrong passwords for one name from one address, and it must wait. */
const MAX_ATTEMPTS = 10;

const name = v.pipe(requiredText("Enter a name.", 30), v.toLowerCase());
const email = v.pipe(
  v.optional(v.string(), ""),
  v.trim(),
  v.check(
    (text) => text === "" || (text.length < 255 && v.RFC_EMAIL_REGEX.test(text)),
    "That is not an email address.",
  ),
);

const LogIn = v.object({ name, password });
const SignUp = v.object({
  name: v.pipe(name, v.regex(/^[\w.-]*$/, "Use only a to z, digits, and . _ -")),
  email,
  password: newPassword,
});
const NewEmail = v.object({ email, password });

const nameField = (form: Form) =>
  field(form, "name", "Name", form.input("name", { required: true, autocomplete: "username", autocapitalize: "none" }));
const emailField = (form: Form, label: string) =>
  field(form, "email", label, form.input("email", { type: "email", autocomplete: "email" }));
const passwordField = (form: Form) =>
  field(form, "password", "Password", form.input("password", { required: true, autocomplete: "current-password" }));

/** Gives the user if the password is right. If it is not, the form gets the error `wrong`. */
async function checkPassword(form: Form, name: string, password: string, wrong: string): Promise<User | undefined> {
  const who = fromClient(name);
  // Counted before the slow part, or overlapping guesses would all get in under the limit.
  if (countAttempt(who) > MAX_ATTEMPTS) {
    Utils.setStatus(429);
    form.addError("password", `Too many wrong passwords. Try again in ${WAIT_MINUTES} minutes.`);
    return undefined;
  }
  const user = query<User & { hash: string }>("SELECT * FROM users WHERE name = ?", name).at(0);
  if (await verifyPassword(password, user?.hash)) {
    forgetAttempts(who);
    return user;
  }
  form.addError("password", wrong);
  return undefined;
}

async function createUser({ name, email, password }: v.InferOutput<typeof SignUp>): Promise<User | undefined> {
  const hash = await hashPassword(password);
  const sql = "INSERT INTO users (name, email, hash) VALUES (?, ?, ?) ON CONFLICT DO NOTHING RETURNING id, generation";
  const [row] = once([name, password], () => query<Pick<User, "id" | "generation">>(sql, name, email, hash));
  return row && { ...row, name, email };
}

/** Where a login leads. */
const next = () => Utils.queryParam("next") ?? "/";
const link = (path: string, text: string) =>
  html`<a href="${Utils.scriptUrl(path, { next: Utils.queryParam("next") })}">${text}</a>`;

async function welcome(user: User): Promise<void> {
  await logInAs(user);
  const hasDraft = await showDraft(next());
  return seeOther(next(), `Welcome, ${user.name}.${hasDraft ? " Your text is below, ready to send." : ""}`);
}

/** The routes. `page` is the application's layout, and nobody can sign up under a `reserved` name. */
export function accountRoutes(page: Page, reserved: string[] = []) {
  return {
    "GET|POST /login": async () => {
      const form = await readForm(LogIn);
      if (form.submitted) Utils.setStatus(422);
      else if (await currentUser()) return seeOther(next());
      const wrong = "The name or the password is wrong.";
      const user = form.ok && (await checkPassword(form, form.value.name, form.value.password, wrong));
      if (user) return welcome(user);
      const content = html`${nameField(form)} ${passwordField(form)} <button>Log in</button>
  <p>${link("/forgot", "Forgot your password?")}<br>New here? ${link("/signup", "Create an account")}</p>`;
      return page("Log in", html`${await formCard("Log in", content)}${await showDraft(next())}`);
    },

    "GET|POST /signup": async () => {
      const form = await readForm(SignUp);
      if (form.submitted) Utils.setStatus(422);
      else if (await currentUser()) return seeOther(next());
      if (form.ok) {
        const user = !reserved.includes(form.value.name) && (await createUser(form.value));
        if (user) return welcome(user);
        form.addError("name", "That name is taken.");
      }
      const content = html`${nameField(form)} ${emailField(form, "Email (optional)")} ${newPasswordField(form, "Password")}
  <button>Create an account</button>
  <p>Been here before? ${link("/login", "Log in")}</p>`;
      return page("Create an account", await formCard("Create an account", content));
    },

    "GET|POST /account": async () => {
      const user = await requireUser();
      const form = await readForm(NewEmail, { initial: { email: user.email, ...(await takeDraft("/account")) } });
      if (form.submitted) Utils.setStatus(422);
      // Whoever sets the address can take the account over, so a login alone is not enough.
      if (form.ok && (await checkPassword(form, user.name, form.value.password, "The password is wrong."))) {
        query("UPDATE users SET email = ? WHERE id = ?", form.value.email, user.id);
        query("DELETE FROM resets WHERE user = ?", user.id);
        return seeOther("/account", "Saved.");
      }
      const content = html`<p>If you forget your password, a link to choose a new one goes to this address.</p>
  ${emailField(form, "Email")} ${passwordField(form)} <button>Save</button>`;
      return page("Your account", await formCard("Your account", content));
    },

    "POST /logout": async () => {
      (await openSession()).destroy();
      return seeOther("/login", "You are logged out.");
    },
  };
}
