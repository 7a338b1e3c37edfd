import { type Html, html } from "../../text/html.js";
import { type Attributes, type Choices, options, tag } from "./markup.js";
import type { Problem } from "./messages.js";
import { plainName } from "./names.js";
import { readScalar, showScalar } from "./scalars.js";

/** What to show for a name without its `[]`: what was sent, or its initial value. `undefined` if nobody has said. */
export type Shown = (name: string) => unknown[] | undefined;

/** A list of thousands of wrong items would otherwise have as many messages. */
const MAX_MESSAGES = 10;

/** A form's errors, and its controls as `Html` that keeps what the user typed. */
export class Controls {
  /** Whether the schema has accepted what was submitted. */
  ok: boolean;
  /** The schema's output, if `ok`. */
  value: unknown;
  /** False for a GET, or with `from: "query"` for an empty query. */
  readonly submitted: boolean;
  /** The messages by field name: `title`, `tags`, `address[city]`, and `""` for the form as a whole. */
  readonly errors: Record<string, string[] | undefined> = Object.create(null);
  readonly #shown: Shown;
  /** For each field whose control has been written: whether it is a password. */
  readonly #passwords = new Map<string, boolean>();
  /** The schema's problems with each field, which know what their messages quote. */
  readonly #problems = new Map<string, Problem[]>();
  /** The values of each group of boxes, which may have thousands. */
  readonly #ticked = new Map<string, Set<unknown> | undefined>();
  /** How many controls each `name[]` has had, since each shows the next value. */
  readonly #counts = new Map<string, number>();

  constructor(shown: Shown, verdict?: { value?: unknown; problems: Problem[] }) {
    this.#shown = (name) => shown(plainName(name));
    this.ok = this.submitted = verdict !== undefined;
    this.value = verdict?.value;
    for (const problem of verdict?.problems ?? []) {
      const known = this.#problems.get(problem.name) ?? [];
      if (known.length < MAX_MESSAGES) this.#problems.set(problem.name, [...known, problem]);
      this.addError(problem.name, problem.message);
    }
  }

  /**
   * Adds an error that the schema can't know of, and makes `ok` false.
   * @example if (isTaken(form.value.name)) form.addError("name", "That name is taken");
   */
  addError(name: string, message: string): void {
    const messages = this.#messages(name);
    if (messages.length < MAX_MESSAGES && !messages.includes(message))
      this.errors[plainName(name)] = [...messages, this.#withoutPassword(name, message)];
    this.ok = false;
    this.value = undefined;
  }

  /**
   * An `<input>`. A password or a file is never filled in again. A name with "password" in it is one by default.
   * @example form.input("email", { type: "email", required: true })
   */
  input(name: string, attributes: Attributes = {}): Html {
    const type = String(attributes.type ?? (this.#isPassword(name) ? "password" : "text")).toLowerCase();
    if (type === "checkbox") return this.checkbox(name, attributes);
    if (type === "radio") return this.radio(name, String(attributes.value ?? "on"), attributes);
    if (type === "password" || String(attributes.autocomplete).includes("password"))
      this.#passwords.set(plainName(name), true);
    const { id, shown } = this.#next(name);
    const value = type === "file" || this.#isPassword(name) ? undefined : (showScalar(shown, type) ?? attributes.value);
    // With its default step of a minute, a browser may refuse to send a time that has seconds.
    const step = /time/.test(type) && /:\d\d:/.test(String(value)) ? (attributes.step ?? "any") : attributes.step;
    return tag("input", { type, ...this.#common(name, id, attributes), step, value });
  }

  /**
   * A `<textarea>`.
   * @example form.textarea("body", { rows: 8 })
   */
  textarea(name: string, attributes: Attributes = {}): Html {
    const { id, shown } = this.#next(name);
    const text = showScalar(shown) ?? String(attributes.value ?? "");
    // A browser drops a line break that comes straight after the tag.
    const guard = /^[\r\n]/.test(text) && "\n";
    return html`${tag("textarea", { ...this.#common(name, id, attributes), value: undefined })}${guard}${text}</textarea>`;
  }

  /**
   * A `<select>` with its options.
   * @example form.select("size", { s: "Small", m: "Medium" })
   */
  select(name: string, choices: Choices, attributes: Attributes = {}): Html {
    const { id, shown } = attributes.multiple ? { id: idOf(name), shown: this.#shown(name) } : this.#next(name);
    const chosen = new Set([shown ?? []].flat().map((value) => showScalar(value) ?? ""));
    return html`${tag("select", this.#common(name, id, attributes))}${options(choices, chosen)}</select>`;
  }

  /**
   * A box of its own, for a boolean, or with a `value` one of a group.
   * @example form.checkbox("urgent"); form.checkbox("tags", "bug")
   */
  checkbox(name: string, value?: string | number | Attributes, attributes: Attributes = {}): Html {
    if (typeof value !== "object") return this.#box("checkbox", name, value, attributes);
    return this.#box("checkbox", name, value.value ?? undefined, value);
  }

  /**
   * One radio button of a group.
   * @example form.radio("size", "m")
   */
  radio(name: string, value: string | number, attributes: Attributes = {}): Html {
    return this.#box("radio", name, value, attributes);
  }

  /**
   * A field's messages in the element that its control points to, or nothing. With no name, those of the whole form.
   * @example html`${form.input("title")} ${form.error("title")}`
   */
  error(name = "", attributes: Attributes = {}): Html {
    // A message quotes a value only below a control that has shown it. Above its control, any field may be a password.
    const quotable = this.#passwords.get(plainName(name)) === false ? this.#problems.get(plainName(name)) : undefined;
    const text = this.#messages(name)
      .map((message) => quotable?.find((it) => it.message === message)?.quoting ?? this.#withoutPassword(name, message))
      .join(" ");
    if (text === "") return html``;
    return html`${tag("span", { class: "error", ...attributes, id: errorId(name) })}${text}</span>`;
  }

  #box(type: string, name: string, value: Attributes[string], attributes: Attributes): Html {
    const own = String(value ?? "on");
    if (!this.#ticked.has(name)) {
      const values = this.#shown(name)?.map((shown) => (typeof shown === "boolean" ? shown : showScalar(shown)));
      this.#ticked.set(name, values && new Set(values));
    }
    const ticked = this.#ticked.get(name);
    // A boolean from `initial` or from JSON stands for any of its spellings.
    const checked = ticked && (ticked.has(own) || ticked.has(readScalar(own, { type: "boolean" }) ?? own));
    const id = value === undefined ? idOf(name) : idOf(`${plainName(name)}-${own}`);
    return tag("input", {
      type,
      ...this.#common(name, id, attributes),
      value: own,
      checked: checked ?? attributes.checked,
    });
  }

  #common(name: string, id: string, attributes: Attributes): Attributes {
    this.#passwords.set(plainName(name), this.#isPassword(name));
    const common = { name, id, ...attributes };
    if (this.#messages(name).length === 0) return common;
    const described = [attributes["aria-describedby"], errorId(name)].filter(Boolean).join(" ");
    return { ...common, "aria-invalid": "true", "aria-describedby": described };
  }

  /** The id and the value for a control that shows one value. */
  #next(name: string): { id: string; shown: unknown } {
    if (!name.endsWith("[]")) return { id: idOf(name), shown: this.#shown(name)?.at(-1) };
    const count = this.#counts.get(name) ?? 0;
    this.#counts.set(name, count + 1);
    return { id: count === 0 ? idOf(name) : `${idOf(name)}-${count + 1}`, shown: this.#shown(name)?.[count] };
  }

  #messages(name: string): string[] {
    return this.errors[plainName(name)] ?? [];
  }

  #isPassword(name: string): boolean {
    return this.#passwords.get(plainName(name)) || /passw(?:or)?d/i.test(name);
  }

  /** For a message in which its author has put the value in quotes, or a library the password that it wanted. */
  #withoutPassword(name: string, message: string): string {
    if (!this.#isPassword(name)) return message;
    const sent = (this.#shown(name) ?? []).slice(0, MAX_MESSAGES).map((it) => showScalar(it) ?? "");
    const quotes = sent.flatMap((text) => [JSON.stringify(text), `"${text}"`, `"${text.trim()}"`]);
    const expected = (this.#problems.get(plainName(name)) ?? []).flatMap((it) => it.expected ?? []);
    return [...quotes, ...expected].reduce((text, quote) => text.replaceAll(quote, '"…"'), message);
  }
}

function idOf(name: string): string {
  return plainName(name).replaceAll(" ", "_");
}

function errorId(name: string): string {
  return `${idOf(name) || "form"}-error`;
}
