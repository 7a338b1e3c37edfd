import { HttpError } from "../http/http-error.js";
import { printable } from "../text/printable.js";
import { type Adviser, importAdvice } from "./advice.js";

const MAX_MESSAGE_LENGTH = 2000;
const MAX_FRAMES = 8;

/** What goes between frames in a server's log, which makes an entry of every line. */
export const INLINE = "; ";

/** Whatever was thrown, as text with its advice, frames and causes. No text of a user's can break the line. */
export function describeError(error: unknown, separator: string, advise?: Adviser): string {
  try {
    return describe(error, separator, advise, 0);
  } catch {
    return "a value that cannot be shown was thrown";
  }
}

function describe(error: unknown, separator: string, advise: Adviser | undefined, depth: number): string {
  if (!(error instanceof Error)) {
    const { inspect } = process.getBuiltinModule("node:util");
    return shortened(typeof error === "string" ? error : inspect(error, { breakLength: Number.POSITIVE_INFINITY }));
  }
  const plain = error instanceof HttpError || error.name === "Error";
  const message = shortened(plain ? String(error.message) : `${error.name}: ${error.message}`);
  const advice = advise?.(error) ?? importAdvice(error);
  const parts = [message, ...(advice ? [printable(advice)] : []), ...frames(error)];
  if (error.cause !== undefined && depth < 3)
    parts.push(`caused by ${describe(error.cause, separator, advise, depth + 1)}`);
  return parts.join(separator);
}

function shortened(text: string): string {
  return printable(text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH)}...` : text);
}

function frames(error: Error): string[] {
  const stack = String(error.stack);
  // Past the message, which can hold lines that look like frames.
  const start = stack.includes(error.message) ? stack.indexOf(error.message) + String(error.message).length : 0;
  return stack
    .slice(start)
    .split("\n")
    .filter((line) => line.startsWith("    at ") && /:\d+\)?$/.test(line) && !/[ (](?:node:|native:)/.test(line))
    .slice(0, MAX_FRAMES)
    .map((line) => printable(line.trim()));
}
