// A forgotten password: a link by mail, which works once and for an hour.
import { createHash, randomBytes } from "node:crypto";
import { html, waitUntil } from "tscgi";
import { readForm } from "tscgi/form";
import * as v from "valibot";
import { countAttempt, forgetAttempts, fromClient } from "./attempts.js";
import { query, transaction } from "./database.js";
import { field, formCard, newPassword, newPasswordField, requiredText } from "./fields.js";
import type { Page } from "./layout.js";
import { requireMail, sendMail } from "./mail.js";
import { hashPassword } from "./passwords.js";
import { logInAs, openSession, seeOther, type User } from "./session.js";

/** For one account in a quarter of an hour, so that nobody can flood a mailbox. */
const MAX_MAILS = 3;

const Forgot = v.object({ who: v.pipe(requiredText("Enter your name or address.", 254), v.toLowerCase()) });
const Reset = v.object({ password: newPassword });

/** Only this is stored, so that a copy of the database opens no account. */
const hashOf = (token: string) => createHash("sha256").update(token).digest("hex");

async function mailLinks(who: string): Promise<void> {
  query("DELETE FROM resets WHERE expires < unixepoch()");
  for (const user of query<User>("SELECT * FROM users WHERE email != '' AND ? IN (name, lower(email))", who)) {
    if (countAttempt(`mail:${user.id}`) > MAX_MAILS) continue;
    const token = randomBytes(20).toString("hex");
    query("INSERT INTO resets VALUES (?, ?, unixepoch('now', '+1 hour'))", hashOf(token), user.id);
    const text = `To choose a new password for the account "${user.name}", open this link within an hour:

${Utils.scriptUrl("/reset", { token })}

If you did not ask for this, you need do nothing.`;
    await sendMail(user.email, "Choose a new password", text);
  }
}

function ownerOf(token: string): number | undefined {
  const sql = "SELECT user FROM resets WHERE token_hash = ? AND expires > unixepoch()";
  return query<{ user: number }>(sql, hashOf(token)).at(0)?.user;
}

/** Uses up the account's links and ends its logins. Of two requests with one token, only the first gets the user. */
function setPassword(token: string, hash: string): User | undefined {
  return transaction(() => {
    const id = ownerOf(token) ?? null;
    query("DELETE FROM resets WHERE user = ?", id);
    return query<User>("UPDATE users SET hash = ?, generation = generation + 1 WHERE id = ? RETURNING *", hash, id)[0];
  });
}

export function resetRoutes(page: Page) {
  return {
    "GET|POST /forgot": async () => {
      requireMail();
      const form = await readForm(Forgot);
      if (form.ok) {
        // The reply is the same for any address, and does not wait for the mail server.
        waitUntil(mailLinks(form.value.who));
        return seeOther("/login", "If that account has an email address, a link is on its way there.");
      }
      if (form.submitted) Utils.setStatus(422);
      const content = html`${field(form, "who", "Name or email address")} <button>Send me a link</button>`;
      return page("Forgot your password?", await formCard("Forgot your password?", content));
    },

    // Only the POST uses the token up, since a mail scanner may open the link first.
    "GET|POST /reset": async () => {
      const token = Utils.queryParam("token") ?? "";
      const form = await readForm(Reset);
      const user = form.ok && ownerOf(token) && setPassword(token, await hashPassword(form.value.password));
      if (user) {
        forgetAttempts(fromClient(user.name));
        await logInAs(user);
        return seeOther("/", "Your password is changed, and your other logins have ended.");
      }
      if (!ownerOf(token)) {
        (await openSession()).flash(
          "problem",
          "That link has been used, or has expired. Log in, or ask for a new one.",
        );
        return seeOther("/login");
      }
      if (form.submitted) Utils.setStatus(422);
      const content = html`${newPasswordField(form, "New password")} <button>Change password</button>`;
      return page("Choose a new password", await formCard("Choose a new password", content));
    },
  };
}
