// Perl's URL::Encode.
import { strictUtf8, utf8Octets } from "../codec/charset.js";
import { checkedOctets } from "../codec/octets.js";
import { percentDecode, percentEncode, tableEncoder } from "../codec/percent.js";
import { addValue, eachPair } from "../codec/urlencoded.js";

/** Bytes: a string of code points up to 255, or a `Uint8Array`. */
export type Octets = string | Uint8Array;

/** A parameter's value. It is `undefined` for a name with no `=`. */
type Value = string | undefined;

let encode: ReturnType<typeof tableEncoder> | undefined;

function asString(input: Octets): string {
  if (typeof input === "string") return input;
  if (input instanceof Uint8Array) return Buffer.from(input.buffer, input.byteOffset, input.length).toString("latin1");
  throw new TypeError(`Octets are a string or a Uint8Array, not ${input === null ? "null" : typeof input}.`);
}

function fromUtf8(octets: string): string {
  const text = strictUtf8(octets);
  if (text === undefined) throw new URIError("Malformed UTF-8 in URL-decoded octets.");
  return text;
}

/**
 * Undoes `%XX` and `+`, and returns octets.
 * @example url_decode("a+b%E9"); // "a b\xE9"
 */
export function url_decode(octets: Octets): string {
  return percentDecode(asString(octets), true);
}

/**
 * Undoes `%XX` and `+`, and reads the result as UTF-8. Throws if it is not.
 * @example url_decode_utf8("caf%C3%A9"); // "café"
 */
export function url_decode_utf8(octets: Octets): string {
  return fromUtf8(url_decode(octets));
}

/**
 * Writes a space as `+`, and all but letters, digits and `-._~` as `%XX`.
 * @example url_encode("a b\xE9"); // "a+b%E9"
 */
export function url_encode(octets: Octets): string {
  encode ??= tableEncoder((octet) => (octet === " " ? "+" : percentEncode(octet, /[^\w.~-]/g)));
  return encode(asString(octets));
}

/**
 * Like `url_encode`, for the UTF-8 bytes of a text. Throws on half a surrogate pair, which has none.
 * @example url_encode_utf8("café"); // "caf%C3%A9"
 */
export function url_encode_utf8(text: string): string {
  if (typeof text !== "string") return url_encode(text);
  if (!text.isWellFormed()) throw new URIError("Malformed UTF-16: a lone surrogate has no UTF-8 form.");
  return url_encode(utf8Octets(text));
}

/**
 * Calls `callback` with each name and value, in order. With `utf8` they are read as UTF-8.
 * @example url_params_each("a=1;b=2", (name, value) => console.log(name, value));
 */
export function url_params_each(
  octets: Octets,
  callback: (name: string, value: Value) => void,
  utf8: boolean | number = false,
): void {
  if (typeof callback !== "function") throw new TypeError("Usage: url_params_each(octets, callback [, utf8])");
  eachPair(
    checkedOctets(asString(octets)),
    "&;",
    utf8 ? (name, value) => callback(fromUtf8(name), value && fromUtf8(value)) : callback,
  );
}

/**
 * The names and values in one list.
 * @example url_params_flat("foo=A&foo=B&bar"); // ["foo", "A", "foo", "B", "bar", undefined]
 */
export function url_params_flat(octets: Octets, utf8: boolean | number = false): Value[] {
  const params: Value[] = [];
  url_params_each(octets, (name, value) => params.push(name, value), utf8);
  return params;
}

/**
 * An object with no prototype, in which a repeated name has an array.
 * @example url_params_mixed("foo=A&foo=B&bar=C"); // { foo: ["A", "B"], bar: "C" }
 */
export function url_params_mixed(octets: Octets, utf8: boolean | number = false): Record<string, Value | Value[]> {
  const params: Record<string, Value | Value[]> = Object.create(null);
  let holdsUndefined = false;
  const add = (name: string, value: Value) => {
    addValue(params, name, value, holdsUndefined);
    if (value === undefined) holdsUndefined = true;
  };
  url_params_each(octets, add, utf8);
  return params;
}

/**
 * An object with no prototype, in which every name has an array.
 * @example url_params_multi("foo=A&foo=B&bar=C"); // { foo: ["A", "B"], bar: ["C"] }
 */
export function url_params_multi(octets: Octets, utf8: boolean | number = false): Record<string, Value[]> {
  const params: Record<string, Value[]> = Object.create(null);
  const add = (name: string, value: Value) => {
    params[name] ??= [];
    params[name].push(value);
  };
  url_params_each(octets, add, utf8);
  return params;
}
