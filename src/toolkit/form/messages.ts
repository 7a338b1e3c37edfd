// Turns a schema's issue into what the visitor reads.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type Reading, takesAnyText } from "./convert.js";
import { adviceFor } from "./scalars.js";

/** A message for a field. */
export interface Problem {
  name: string;
  message: string;
  /** The same with the quote of the field's value, for once it is known to be no password. */
  quoting?: string;
  /** The one text that the field takes, as the message may quote it. For a password, that is the right one. */
  expected?: string | undefined;
}

/** What zod, valibot and arktype add to an issue. */
interface Issue extends StandardSchemaV1.Issue {
  code?: string;
  type?: string;
  expected?: unknown;
  values?: unknown[];
  input?: unknown;
  /** The value as valibot's message quotes it. For some checks, it is a type's name or a length. */
  received?: unknown;
  /** The same for arktype. */
  actual?: unknown;
  lang?: string;
  meta?: { message?: unknown; description?: unknown };
  /** Those of a union's branches. */
  issues?: unknown;
  errors?: unknown;
}

declare const __zod_globalConfig: { localeError?: unknown; customError?: unknown } | undefined;

/** `reading` is that of the field, if it came from a form. */
export function problemOf(name: string, issue: Issue, reading?: Reading): Problem {
  const issues = withBranches(issue);
  const advice = reading && adviceOn(reading);
  if (advice && issues.some(isStock)) return { name, message: advice };
  // Nothing in a schema tells a password from other text, so each quote goes. The issue says what it has quoted, which
  // may not be what was sent: a schema may have trimmed the value, or quote only its start.
  const quotes = issues.flatMap(({ received, actual }) => [received, actual]).filter(isQuote);
  const message = quotes.reduce((text, quote) => text.replaceAll(quote, '"…"'), withoutPin(issue));
  const isOwnValue = message !== issue.message && quotes.every((quote) => quote.startsWith('"'));
  return { name, message, expected: expectedText(issue), ...(isOwnValue && { quoting: issue.message }) };
}

function withBranches(issue: Issue): Issue[] {
  const branches = issue.issues ?? issue.errors;
  return [issue, ...(Array.isArray(branches) ? branches.flat().flatMap(withBranches) : [])];
}

/** For text that could not be read as the number or date that its field wants, unless the author has a message for that. */
function adviceOn({ field: { sent }, shape, value }: Reading): string | undefined {
  if (typeof sent !== "string" || (typeof value !== "string" && value !== undefined)) return undefined;
  if (shape.some((kind) => kind.hasMessage || takesAnyText(kind))) return undefined;
  return shape.map((kind) => ("literal" in kind ? undefined : adviceFor(sent, kind.type))).find(Boolean);
}

/** Whether the message is the library's own. One that the site has translated or replaced does not repeat `expected`. */
function isStock({ message, code, expected, lang = "en", meta }: Issue): boolean {
  if (lang !== "en" || meta?.message || meta?.description || typeof expected !== "string") return false;
  // zod/mini has the same two words for every issue until it is given messages.
  const zod = code === "invalid_type" && typeof __zod_globalConfig === "object" ? __zod_globalConfig : undefined;
  return !zod?.customError && (message.includes(expected) || (zod !== undefined && !zod.localeError));
}

/** A string, array or object as a library writes one. */
function isQuote(text: unknown): text is string {
  return typeof text === "string" && /^["[{]../s.test(text);
}

/** valibot ends a message with a number as it is. A short one is no PIN, and may be the author's own: "Not 0". */
function withoutPin({ message, input, expected }: Issue): string {
  const isPin = typeof input === "number" && input >= 1000 && message.includes(String(expected ?? ""));
  return isPin && message.endsWith(` ${input}`) ? `${message.slice(0, -String(input).length)}…` : message;
}

function expectedText({ code, type = code, expected, values }: Issue): string | undefined {
  if (values?.length === 1) return `"${values[0]}"`;
  return ["literal", "value", "unit"].includes(String(type)) && isQuote(expected) ? expected : undefined;
}
