import { BINDING } from "../api/binding.js";
import { parseContentType } from "../codec/header-value.js";
import type { CgiRequest } from "../request/request.js";
import { quoted } from "../text/printable.js";

/** The form field that holds a session's CSRF token. */
export const CSRF_FIELD = "_csrf";

/** Whether the request's body is JSON, by its Content-Type. */
export function hasJsonBody(request: CgiRequest): boolean {
  const type = parseContentType(request.env.CONTENT_TYPE ?? "").value;
  return type === "application/json" || (type.startsWith("application/") && type.endsWith("+json"));
}

/** The text of a JSON body, not yet parsed. */
export function jsonText(request: CgiRequest): string {
  return request.text(Utils[BINDING].limit, "utf-8");
}

/** Whether `value` is an object with named members: not `null`, and no array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A misspelled option would silently leave out a guard or a limit. */
export function refuseUnknownOptions(owner: string, options: object, known: readonly string[]): void {
  for (const name in options) {
    if (!known.includes(name))
      throw new TypeError(`${owner} has no option ${quoted(name)}. It has: ${known.join(", ")}.`);
  }
}
