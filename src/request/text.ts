import { byteOrderMark, decodeOctets, type Encoding, encodingFor, strictUtf8 } from "../codec/charset.js";
import { HttpError } from "../http/http-error.js";
import { quoted } from "../text/printable.js";

/** Turns octets into text. */
export type Decoder = (octets: string) => string;

/** The `charset` setting as an encoding. UTF-8 is `undefined`, which lets other bytes be read as windows-1252. */
export function settingEncoding(charset: string): Encoding | undefined {
  const encoding = encodingFor(charset);
  return encoding === "utf-8" ? undefined : encoding;
}

/** Decodes by the label that the client declared, or else by the `charset` setting. */
export function decoderFor(declared: string | undefined, setting: string): Decoder {
  const encoding = declared ? encodingFor(declared) : settingEncoding(setting);
  if (encoding || !declared) return (octets) => decodeOctets(octets, encoding);
  // Clients make labels up ("binary", "UTF_8"). Well-formed UTF-8 speaks for itself; anything else would be a guess.
  return (octets) => {
    const text = strictUtf8(octets);
    if (text === undefined) throw new HttpError(400, `The request's charset ${quoted(declared)} is unknown.`);
    return text;
  };
}

/** Like `decoderFor`, for a form's names and escapes. They are ASCII, so the HTML standard reads UTF-16 as UTF-8. */
export function formDecoderFor(declared: string | undefined, setting: string): Decoder {
  return decoderFor(declared && encodingFor(declared)?.startsWith("utf-16") ? "utf-8" : declared, setting);
}

/** Decodes a whole document. A byte-order mark overrules the label and is dropped, as in a browser. */
export function decodeDocument(bytes: Buffer, declared: string | undefined, setting: string): string {
  const octets = bytes.toString("latin1");
  const [encoding, markLength] = byteOrderMark(octets) ?? [declared, 0];
  return decoderFor(encoding, setting)(octets.slice(markLength));
}
