import { decodeOctets, type Encoding, utf8Octets } from "./charset.js";
import { characterReference, encodeText } from "./charset-encode.js";
import { percentDecode, percentEncode } from "./percent.js";

function indexOrEnd(octets: string, character: string, from: number): number {
  const index = octets.indexOf(character, from);
  return index < 0 ? octets.length : index;
}

function piece(octets: string, from: number, to: number, firstEscape: number): string {
  return firstEscape < to ? percentDecode(octets, true, from, to) : octets.slice(from, to);
}

/**
 * Calls `visit` with each pair of `a=1&b=2`, percent-decoded to octets. The value is `undefined` where there is
 * no `=`, and an empty segment is visited too. `separators` is `&`, `;` or both.
 */
export function eachPair(
  octets: string,
  separators: string,
  visit: (name: string, value: string | undefined) => void,
): void {
  const length = octets.length;
  if (length === 0) return;
  // Each mark is the next place of its character, looked for again only once passed: one scan a character in all.
  let ampersand = separators.includes("&") ? -1 : length;
  let semicolon = separators.includes(";") ? -1 : length;
  let equals = -1;
  let percent = -1;
  let plus = -1;
  for (let start = 0; start <= length; ) {
    if (ampersand < start) ampersand = indexOrEnd(octets, "&", start);
    if (semicolon < start) semicolon = indexOrEnd(octets, ";", start);
    if (equals < start) equals = indexOrEnd(octets, "=", start);
    if (percent < start) percent = indexOrEnd(octets, "%", start);
    if (plus < start) plus = indexOrEnd(octets, "+", start);
    const end = Math.min(ampersand, semicolon);
    const nameEnd = Math.min(equals, end);
    const firstEscape = Math.min(percent, plus);
    const name = piece(octets, start, nameEnd, firstEscape);
    visit(name, nameEnd < end ? piece(octets, nameEnd + 1, end, firstEscape) : undefined);
    start = end + 1;
  }
}

/** Like `eachPair`, by the rules of a form: a name alone has the value `""`, and empty segments are dropped. */
export function eachField(octets: string, separators: string, visit: (name: string, value: string) => void): void {
  eachPair(octets, separators, (name, value) => {
    if (name !== "" || value !== undefined) visit(name, value ?? "");
  });
}

/**
 * Adds a value under a name: one value stands alone, and several make an array.
 * `holdsUndefined` says that a value so far may be `undefined`, which takes a slow look to tell from none.
 */
export function addValue<T>(
  record: Record<string, T | T[] | undefined>,
  name: string,
  value: T,
  holdsUndefined = false,
): void {
  const held = record[name];
  if (held === undefined && !(holdsUndefined && name in record)) record[name] = value;
  else if (Array.isArray(held)) held.push(value);
  else record[name] = [held as T, value];
}

/** Escapes all but letters, digits and `_`, in lower-case hex, as CGI::Utils does. */
export function encodeComponent(text: string, encoding: Encoding = "utf-8"): string {
  return percentEncode(encodeText(text, encoding, characterReference).toString("latin1"), /\W/g, "lower");
}

/** Undoes `%XX` and, when `plus` is set, `+`. Characters that were never escaped stay as they are. */
export function decodeComponent(text: string, plus: boolean, encoding?: Encoding): string {
  if (encoding === undefined && text.isWellFormed()) return decodeOctets(percentDecode(utf8Octets(text), plus));
  return text.replace(/[\0-\x7f]+/g, (run) => decodeOctets(percentDecode(run, plus), encoding));
}

/** Writes all but letters, digits and `_` as `%uXXXX`. A character past U+FFFF becomes a surrogate pair. */
export function encodeUnicode(text: string): string {
  return text.replace(/\W/g, (unit) => `%u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Undoes `%uXXXX`, `%XX` and `+`, each only once. */
export function decodeUnicode(text: string, encoding?: Encoding): string {
  return text
    .split(/%u([\dA-Fa-f]{4})/)
    .map((part, index) => {
      return index % 2 ? String.fromCharCode(Number.parseInt(part, 16)) : decodeComponent(part, true, encoding);
    })
    .join("");
}
