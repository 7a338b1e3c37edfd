/** Markup that is safe to send as it is. `html` and `raw` make it, and `String()` gives its text. */
export class Html {
  readonly #markup: string;

  constructor(markup: string) {
    this.#markup = markup;
  }

  toString(): string {
    return this.#markup;
  }

  toJSON(): string {
    return this.#markup;
  }
}

/** Escapes `& < > " '`, which makes text safe between tags and in a quoted attribute. */
export function escapeHtml(text: string): string {
  let escaped = "";
  let copied = 0;
  for (let at = 0; at < text.length; at++) {
    const entity = entityFor(text.charCodeAt(at));
    if (entity === undefined) continue;
    escaped += text.slice(copied, at) + entity;
    copied = at + 1;
  }
  return copied === 0 ? text : escaped + text.slice(copied);
}

function entityFor(code: number): string | undefined {
  switch (code) {
    case 0x22:
      return "&quot;";
    case 0x26:
      return "&amp;";
    case 0x27:
      return "&#39;";
    case 0x3c:
      return "&lt;";
    case 0x3e:
      return "&gt;";
    default:
      return undefined;
  }
}

function render(value: unknown): string {
  if (value instanceof Html) return value.toString();
  if (Array.isArray(value)) return value.map(render).join("");
  return value === undefined || value === null || value === false ? "" : escapeHtml(String(value));
}

/**
 * A template tag that escapes every value. Arrays are joined, other `html` results nest, and `undefined`, `null` and
 * `false` leave nothing. Put attribute values in quotes.
 *
 * @example
 * html`<ul>${names.map((name) => html`<li title="${name}">${name}</li>`)}</ul>`
 */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  // A piece with an escape that JavaScript can't read, such as "C:\users", has only its raw form.
  let markup = strings[0] ?? strings.raw[0] ?? "";
  for (let index = 0; index < values.length; index++) {
    markup += render(values[index]) + (strings[index + 1] ?? strings.raw[index + 1]);
  }
  return new Html(markup);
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
