import {
  byteOrderMark,
  decodeMalformed,
  decodeOctets,
  type Encoding,
  encodingFor,
  likelyEncoding,
  plainlyNotWestern,
  strictUtf8,
  unmarkedUtf16,
} from "../codec/charset.js";
import { HttpError } from "../http/http-error.js";
import { warn } from "../http/warn.js";
import { quoted } from "../text/printable.js";

/** A byte that text does not hold. Escape is left out, since ISO-2022-JP has it. */
export const CONTROL_BYTE = /[\0-\x08\x0e-\x1a]/;

/** Turns octets into text. */
export type Decoder = (octets: string) => string;

/** The `charset` setting as an encoding. UTF-8 is `undefined`, which lets other bytes be read as windows-1252. */
export function settingEncoding(charset: string): Encoding | undefined {
  const encoding = encodingFor(charset);
  return encoding === "utf-8" ? undefined : encoding;
}

/** What a warning about undeclared text says: whose text it is, and how a script can name its charset. */
export type Advice = [subject: string, option: string];

/** The encoding for a `charset` option. A wrong label is the script's fault, and not the client's. */
export function optionEncoding(label: string): Encoding {
  const encoding = encodingFor(String(label));
  if (encoding) return encoding;
  throw new RangeError(
    `The charset ${quoted(String(label))} is unknown. Use a label such as "windows-1251" or "Shift_JIS".`,
  );
}

/** The one rule for text that names no charset. With `advice`, the first doubtful result is logged. */
export function guessingDecoder(advice?: Advice): Decoder {
  return (octets) => {
    const text = strictUtf8(octets);
    if (text !== undefined) return text;
    const encoding = likelyEncoding(octets);
    if (advice && (encoding === "utf-8" || plainlyNotWestern(octets))) {
      const fault = encoding === "utf-8" ? "has stray bytes" : "does not look like Western text";
      warn(
        `${advice[0]} names no charset and was read as ${encoding}, but ${fault}. Name its charset with ${advice[1]}.`,
      );
      advice = undefined;
    }
    return decodeMalformed(octets, encoding);
  };
}

/** Decodes by the label that the client declared, or else by the `charset` setting. */
export function decoderFor(declared: string | undefined, setting: string, advice?: Advice): Decoder {
  const encoding = declared ? encodingFor(declared) : settingEncoding(setting);
  if (encoding) return (octets) => decodeOctets(octets, encoding);
  if (!declared) return guessingDecoder(advice);
  // Clients make labels up ("binary", "UTF_8"). Well-formed UTF-8 speaks for itself; anything else would be a guess.
  return (octets) => {
    const text = strictUtf8(octets);
    if (text === undefined) throw new HttpError(400, `The request's charset ${quoted(declared)} is unknown.`);
    return text;
  };
}

/** Like `decoderFor`, for a form's names and escapes. They are ASCII, so the HTML standard reads UTF-16 as UTF-8. */
export function formDecoderFor(declared: string | undefined, setting: string): Decoder {
  const label = declared && encodingFor(declared)?.startsWith("utf-16") ? "utf-8" : declared;
  return decoderFor(label, setting, ["A form field", "a _charset_ field or the charset setting"]);
}

/** Decodes a whole document. A byte-order mark overrules the label and is dropped, as in a browser. */
export function decodeDocument(bytes: Buffer, declared: string | undefined, setting: string, advice?: Advice): string {
  const octets = bytes.toString("latin1");
  const [encoding, markLength] = byteOrderMark(octets) ?? [declared || unmarkedUtf16(octets), 0];
  return decoderFor(encoding, setting, advice)(octets.slice(markLength));
}
