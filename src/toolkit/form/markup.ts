import { escapeHtml } from "../../text/escape.js";
import { type Html, html, raw } from "../../text/html.js";
import { quoted } from "../../text/printable.js";

/**
 * A control's attributes. `true` gives a bare one, and `false` and `undefined` none.
 * @example form.input("email", { type: "email", required: true });
 */
export type Attributes = Readonly<Record<string, string | number | boolean | null | undefined>>;

type Choice = string | number;

/**
 * The options of a `select`: values, `[value, label]` pairs, `{ value, label }` objects, or labels by value.
 * @example form.select("size", { s: "Small", m: "Medium" });
 */
export type Choices =
  | Iterable<Choice | readonly [value: Choice, label: Choice] | { value: Choice; label: Choice }>
  | Readonly<Record<string, Choice>>;

/** An opening tag. */
export function tag(element: string, attributes: Attributes): Html {
  let markup = `<${element}`;
  for (const [name, value] of Object.entries(attributes)) {
    if (!/^[\w@:.-]+$/.test(name)) throw new TypeError(`${quoted(name)} is no name for an attribute.`);
    if (value === undefined || value === null || value === false) continue;
    markup += value === true ? ` ${name}` : ` ${name}="${escapeHtml(String(value))}"`;
  }
  return raw(`${markup}>`);
}

export function options(choices: Choices, chosen: ReadonlySet<string>): Html[] {
  return (Symbol.iterator in choices ? [...choices] : Object.entries(choices)).map((choice) => {
    const [value, label] =
      typeof choice !== "object" ? [choice, choice] : "value" in choice ? [choice.value, choice.label] : choice;
    return html`${tag("option", { value, selected: chosen.has(String(value)) })}${label}</option>`;
  });
}
