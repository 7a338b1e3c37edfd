// A form that arrives twice, as when Send is pressed twice on a slow line, does its work once.
import { createHash, randomUUID } from "node:crypto";
import { type Html, html } from "tscgi";
import { query, transaction } from "./database.js";
import { openSession } from "./session.js";

/** What a POST form needs: the CSRF token, and an id by which `once` knows the form again. */
export async function hiddenFields(): Promise<Html> {
  return html`${(await openSession()).csrfField()}<input type="hidden" name="_once" value="${randomUUID()}">`;
}

/**
 * Runs `work` in a transaction. If the same form has come before with the same `content`, it gives that result instead.
 * @example once(form.value, () => query("INSERT INTO notes (text) VALUES (?)", form.value.text));
 */
export function once<Result>(content: unknown, work: () => Result): Result {
  const id = Utils.bodyParam("_once");
  if (!id) return transaction(work);
  // With the content in the key, a user who goes back and sends another text loses nothing.
  const key = createHash("sha256")
    .update(JSON.stringify([id, Utils.getPathInfo(), content]))
    .digest("hex");
  return transaction(() => {
    query("DELETE FROM sent_forms WHERE sent < unixepoch('now', '-1 day')");
    const [earlier] = query<{ result: string }>("SELECT result FROM sent_forms WHERE key = ?", key);
    if (earlier) return JSON.parse(earlier.result).result;
    const result = work();
    query("INSERT INTO sent_forms VALUES (?, ?, unixepoch())", key, JSON.stringify({ result }));
    return result;
  });
}
