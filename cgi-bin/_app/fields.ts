// What the forms have in common.
import { type Html, html } from "tscgi";
import type { Form } from "tscgi/form";
import * as v from "valibot";
import { hiddenFields } from "./once.js";

/** The schema of a text that may be left empty. */
export function text(maxLength: number) {
  return v.pipe(
    v.optional(v.string("Enter a text."), ""),
    v.trim(),
    v.maxLength(maxLength, `Use at most ${maxLength} characters.`),
    // SQLite would give back only the text before it.
    v.excludes("\0", "Remove the NUL character."),
  );
}

/** The schema of a text that must be filled in. `missing` is the message if it is not. */
export function requiredText(missing: string, maxLength: number) {
  return v.pipe(text(maxLength), v.nonEmpty(missing));
}

export const password = v.optional(v.string(), "");
export const newPassword = v.pipe(password, v.minLength(10, "Use at least 10 characters."));

/** A control with its label and its errors. */
export function field(form: Form, name: string, label: string, control = form.input(name, { required: true })): Html {
  return html`<p class="field"><label for="${name}">${label}</label> ${control} ${form.error(name)}</p>`;
}

export function newPasswordField(form: Form, label: string): Html {
  const control = form.input("password", { required: true, autocomplete: "new-password" });
  return field(form, "password", `${label} (10 characters or more)`, control);
}

/** A small form that is a page of its own, as the login is. */
export async function formCard(title: string, content: Html): Promise<Html> {
  return html`<form method="post" class="card narrow">
  <h1>${title}</h1>
  ${await hiddenFields()}
  ${content}
</form>`;
}
