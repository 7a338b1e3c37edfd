// Numbers, booleans and dates as people type them and as controls show them.
import { parseDate, showDate } from "./dates.js";
import type { Plain } from "./shape.js";

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Longer text is no number or date, and is not worth the work of reading. */
const MAX_LENGTH = 1000;

/** Text without the spaces around it, and with the digits and full-width signs of any keyboard in ASCII. */
export function plainText(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  const ascii = text
    .replace(/[\u200b\u200e\u200f\u061c]/g, "")
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replaceAll("\u2212", "-")
    .replaceAll("\u066b", ".");
  return ascii.replace(/[^\P{Nd}0-9]/gu, asciiDigit).trim();
}

/** Unicode keeps each set of decimal digits in one run, from zero to nine. */
function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

/** `text` as a value of this kind, or `undefined` if it is not plainly one. `day` is the day for a time alone. */
export function readScalar(text: string, kind: Plain, day?: () => unknown): unknown {
  const value = kind.type === "string" ? readString(text, kind) : readTyped(text, kind.type, day);
  return kind.literal === undefined || kind.literal === value ? value : undefined;
}

/** No control sends a zone, which a timestamp needs. */
function readString(text: string, { isTimestamp }: Plain): string {
  const isLocal = isTimestamp && /[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?$/.test(text);
  return (isLocal && parseDate(text)?.toISOString()) || text;
}

function readTyped(given: string, type: Plain["type"], day?: () => unknown): unknown {
  if (given.length > MAX_LENGTH) return undefined;
  const text = plainText(given);
  if (type === "date") return parseDate(text, day);
  if (type === "bigint") return /^[+-]?\d{1,100}$/.test(text) ? BigInt(text) : undefined;
  if (type === "boolean")
    return /^(?:on|true|yes|1)$/i.test(text) || (/^(?:off|false|no|0)$/i.test(text) ? false : undefined);
  if (type !== "number" || !DECIMAL.test(text)) return undefined;
  // An id that is too long would silently become its neighbour.
  return (/[.e]/i.test(text) ? Number.isFinite : Number.isSafeInteger)(Number(text)) ? Number(text) : undefined;
}

/** What to tell a visitor whose text is no value of this type. */
export function adviceFor(text: string, type: string): string | undefined {
  if (type === "date") return "Enter a date as year-month-day, such as 2026-02-28 or 2026-02-28 09:30.";
  if (type === "bigint") return "Enter a whole number in digits only, such as 1000.";
  if (type !== "number") return undefined;
  const plain = plainText(text.slice(0, MAX_LENGTH));
  if (DECIMAL.test(plain)) return "The number is too large.";
  if (!/\d[,'’\s]\d|\.\d+\./.test(plain)) return "Enter a number, such as 12 or 1.5.";
  return "Write the number with no commas or spaces, and with a point for decimals: 1000 or 1.5.";
}

/** A value as an input of this type shows it. Nothing for an upload or a group, which no control can show. */
export function showScalar(value: unknown, inputType = ""): string | undefined {
  if (value instanceof Date || typeof value === "string") return showDate(value, inputType);
  // In full, such a number would come back as an id that is too long.
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return (value as number).toExponential();
  return value === undefined || typeof value === "object" ? undefined : String(value);
}
