// What the forms have in common.
import { type Html, html } from "tscgi";
import type { Form } from "tscgi/form";
import * as v from "valibot";

/** The schema of a text that must be filled in. `missing` is the message if it is not. */
export function requiredText(missing: string, maxLength: number) {
  return v.pipe(
    v.optional(v.string(missing), ""),
    v.trim(),
    v.nonEmpty(missing),
    v.maxLength(maxLength, `Use at most ${maxLength} characters.`),
    // SQLite would give back only the text before it.
    v.excludes("\0", "Remove the NUL character."),
  );
}

/** A control with its label and its errors. */
export function field(form: Form, name: string, label: string, control = form.input(name, { required: true })): Html {
  return html`<p class="field"><label for="${name}">${label}</label> ${control} ${form.error(name)}</p>`;
}
