import { eachField } from "../codec/urlencoded.js";
import { checkNameLength, overLimit } from "./limits.js";
import type { Settings } from "./settings.js";
import { formDecoderFor } from "./text.js";
import type { Upload } from "./upload.js";

/** One parameter's value. */
export type Value = string | Upload;

/** A form's fields, in the order in which they came. */
export type Fields = [name: string, value: Value][];

/** What reading a form takes besides its bytes. */
export interface FormContext {
  settings: Readonly<Settings>;
  /** The `charset` of the body's Content-Type. It overrules `_charset_`. */
  charset?: string | undefined;
  /** The query's fields, when this is the body. They count towards `maxFields`, and may hold `_charset_`. */
  query?: Fields;
}

/** The charset that a form declares: in its Content-Type, or in a `_charset_` field (RFC 7578, section 4.6). */
export function declaredCharset(context: FormContext, ownField: string | undefined): string | undefined {
  return context.charset || ownField || context.query?.find(([name]) => name === "_charset_")?.[1].toString();
}

/** Reads a query string or an urlencoded body. */
export function urlencodedFields(octets: string, context: FormContext): Fields {
  const { separators, maxFields, charset } = context.settings;
  const room = maxFields - (context.query?.length ?? 0);
  const fields: [string, string][] = [];
  let charsetField: string | undefined;
  eachField(octets, separators, (name, value) => {
    if (fields.push([name, value]) > room) throw overLimit("maxFields", maxFields);
    if (name === "_charset_") charsetField ||= value;
  });
  const decode = formDecoderFor(declaredCharset(context, charsetField), charset);
  for (const field of fields) {
    field[0] = decode(field[0]);
    field[1] = decode(field[1]);
    // Text with no "=" is no form. It may be JSON from `curl -d`, which the script reads as the body.
    if (fields.length > 1 || field[1] !== "") checkNameLength(field[0].length);
  }
  return fields;
}
