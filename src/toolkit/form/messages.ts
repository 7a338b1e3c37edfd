// Turns a schema's issue into what the visitor reads.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Reading } from "./convert.js";
import { adviceFor } from "./scalars.js";

/** A message for a field. */
export interface Problem {
  name: string;
  message: string;
  /** The same with the quote of the field's value, for once it is known to be no password. */
  quoting?: string;
}

/** How valibot and arktype say what they got, and where they keep the issues of a union's branches. */
interface Issue extends StandardSchemaV1.Issue {
  received?: unknown;
  input?: unknown;
  actual?: unknown;
  issues?: readonly Issue[];
  errors?: readonly Issue[];
}

/** What zod, valibot and arktype say of a wrong type if the author has given no message. A visitor can't act on it. */
const STOCK_MESSAGE =
  /^Invalid input$|^(?:Invalid \w+: )?[Ee]xpected .+ received |^(?:\S+ )?must be a (?:number|bigint|Date)\b/;

/** `reading` is that of the field, if it came from a form. */
export function problemOf(name: string, issue: Issue, reading?: Reading): Problem {
  const advice = reading && STOCK_MESSAGE.test(issue.message) && adviceOn(reading);
  if (advice) return { name, message: advice };
  // Nothing in a schema tells a password from other text, so each quote goes, and not by comparing it with what was
  // sent: a schema may have trimmed the value, or quote only its start.
  const quotes = quotesIn(issue);
  let message = quotes.reduce(withoutQuote, issue.message);
  if (typeof issue.input === "number") message = message.replace(`received ${issue.input}`, "received …");
  const quotesOtherFields = quotes.some((quote) => /^[[{]/.test(quote));
  return message === issue.message || quotesOtherFields ? { name, message } : { name, message, quoting: issue.message };
}

/** For a field that should be a number or a date, and is not. */
function adviceOn({ field: { sent }, shape, value }: Reading): string | undefined {
  if (typeof sent !== "string" || (typeof value !== "string" && value !== undefined)) return undefined;
  return shape.map((kind) => ("literal" in kind ? undefined : adviceFor(sent, kind.type))).find(Boolean);
}

function quotesIn(issue: Issue): string[] {
  const inner = [issue.issues, issue.errors].flatMap((list) => (Array.isArray(list) ? list.flatMap(quotesIn) : []));
  return [issue.received, issue.actual, ...inner].filter((quote) => typeof quote === "string");
}

/** Libraries also give a type's name or a length in a quote's place. Those stay. */
function withoutQuote(message: string, quote: string): string {
  return /^["[{]../s.test(quote) ? message.replaceAll(quote, '"…"') : message;
}
