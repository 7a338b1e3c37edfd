import { encodingFor } from "../codec/charset.js";
import { canEncode, characterReference, encodeText } from "../codec/charset-encode.js";
import { parseHeaderValue } from "../codec/header-value.js";
import { quoted } from "../text/printable.js";

/** Gives bytes, or the text itself where it is to go out as UTF-8. */
export type BodyEncoder = (text: string) => string | Buffer;

const asUtf8: BodyEncoder = (text) => text;

/**
 * How to write text in a body of this `Content-Type`: in the charset that it names, else in `fallback` for `text/*`,
 * else in UTF-8. A character that the charset lacks becomes a reference in markup, and elsewhere `?` with a warning.
 */
export function bodyEncoder(contentType: string, fallback: string, warn: (message: string) => void): BodyEncoder {
  // The usual case, without parsing.
  if (contentType === "text/html; charset=UTF-8") return asUtf8;
  const { value: type, parameters } = parseHeaderValue(contentType);
  const label = parameters.get("charset") ?? (type.startsWith("text/") ? fallback : "utf-8");
  const encoding = encodingFor(label);
  if (encoding === undefined || !canEncode(encoding)) {
    throw new TypeError(`Text can't be written in the charset ${quoted(label)}. Name another, or print bytes.`);
  }
  if (encoding === "utf-8") return asUtf8;
  let warned = false;
  const questionMark = (character: string) => {
    if (!warned) warn(`${label} has no ${quoted(character)}, so "?" was sent for it. UTF-8 has every character.`);
    warned = true;
    return "?";
  };
  const substitute = type.endsWith("html") || type.endsWith("xml") ? characterReference : questionMark;
  return (text) => encodeText(text, encoding, substitute);
}
