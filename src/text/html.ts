import { Fragment, markupFragment, type Part, type Template } from "./fragment.js";
import { render } from "./renderer.js";

// A way past the private field, which keeps `Fragment` out of the public type. No entry exports them.
export let fragmentOf: (markup: Html) => Fragment;
let htmlOf: (fragment: Fragment) => Html;

/** Markup that is safe to send as it is. `html` and `raw` make it, and `String()` gives its text. */
export class Html {
  #content: string | Fragment;

  static {
    fragmentOf = (markup) => (markup.#content instanceof Fragment ? markup.#content : markupFragment(`${markup}`));
    htmlOf = (fragment) => {
      const markup = new Html("");
      markup.#content = fragment;
      return markup;
    };
  }

  constructor(markup: string) {
    this.#content = markup;
  }

  toString(): string {
    if (this.#content instanceof Fragment) this.#content = render(this.#content, render);
    return this.#content;
  }

  toJSON(): string {
    return this.toString();
  }
}

/** A value as it is now: later changes to an array or an object don't show. */
function toPart(value: unknown): Part {
  if (typeof value === "string" || (typeof value === "number" && value >>> 0 === value)) return value;
  if (value instanceof Html) return fragmentOf(value);
  if (Array.isArray(value)) return new Fragment(undefined, toParts([...value]));
  return value === undefined || value === null || value === false ? "" : String(value);
}

function toParts(values: unknown[]): Part[] {
  for (let at = 0; at < values.length; at++) values[at] = toPart(values[at]);
  return values as Part[];
}

const templates = new WeakMap<TemplateStringsArray, Template>();

function templateOf(strings: TemplateStringsArray, count: number): Template {
  const known = templates.get(strings);
  if (known?.pieces.length === count) return known;
  // A piece with an escape that JavaScript can't read, such as "C:\users", has only its raw form.
  const pieces = Array.from({ length: count }, (_, at) => `${strings[at] ?? strings.raw[at] ?? ""}`);
  const template = { pieces, length: pieces.join("").length, packed: undefined };
  // A literal's array is frozen. One that a program has made may change.
  if (Object.isFrozen(strings)) templates.set(strings, template);
  return template;
}

/**
 * A template tag that escapes every value. Arrays are joined, other `html` results nest, and `undefined`, `null` and
 * `false` leave nothing. Put attribute values in quotes.
 *
 * @example
 * html`<ul>${names.map((name) => html`<li title="${name}">${name}</li>`)}</ul>`
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  return htmlOf(new Fragment(templateOf(strings, values.length + 1), toParts(values)));
}

/**
 * Marks markup as safe, so that `html` leaves it alone. Never pass it a user's text.
 *
 * @example
 * html`<main>${raw(readFileSync("intro.html", "utf8"))}</main>`
 */
export function raw(markup: string | Html): Html {
  return new Html(String(markup));
}
