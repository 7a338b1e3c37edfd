import { utf8Octets } from "../../codec/charset.js";
import { percentEncode } from "../../codec/percent.js";
import { decodeComponent } from "../../codec/urlencoded.js";
import { listFunction } from "./list-function.js";

/**
 * Removes white space from both ends.
 * @example trim_whitespace("  a b\n"); // "a b"
 */
export const trim_whitespace = listFunction((text) => text.trim());

/**
 * Undoes `%XX` and `+`. Bytes are read as UTF-8, or as windows-1252 if they are not.
 * @example url_decode("Is+a+%2B+b"); // "Is a + b"
 */
export const url_decode = listFunction((text) => decodeComponent(text, true));

/**
 * Writes a space as `+`, and what RFC 1738 calls unsafe or reserved as `%XX`, in UTF-8.
 * @example url_encode("Is a + b = c?"); // "Is+a+%2B+b+%3D+c%3F"
 */
export const url_encode = listFunction((text) =>
  percentEncode(utf8Octets(text), /[^\w$.!*'(), -]/g).replaceAll(" ", "+"),
);
