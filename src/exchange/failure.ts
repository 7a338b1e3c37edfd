// How a failure becomes a reply.
import { utf8Octets } from "../codec/charset.js";
import { HttpError, headersOf } from "../http/http-error.js";
import { errorReply, prefersJson } from "../response/error-page.js";
import type { Output } from "../response/output.js";
import type { Arrival } from "./arrival.js";
import { describeError } from "./log-entry.js";

/** `tscgi serve` sets this variable. A crash's page then has a header of this name, with the cause for the developer. */
export const EXPLAIN_FAILURES = "tscgi_explain_failures";

/** The value of that header, as escaped JSON: the message, any advice, then each frame and cause. */
export type Explanation = string[];

export interface Failure {
  error: unknown;
  status: number;
  /** What else went wrong, for the log. */
  note: string;
  /** A likely cause, and what to do about it. */
  hint?: string | undefined;
}

/** Clears the output for a failure's page. An `HttpError` is an answer, so it keeps the cookies and brings its headers. */
export function presetFailure(output: Output, { error, status }: Failure): void {
  const isAnswer = error instanceof HttpError;
  const headers = isAnswer ? headersOf(error) : [];
  const { head } = output;
  const cookies = new Set(head.fields.map(([name, value]) => name.toLowerCase() === "set-cookie" && value));
  output.reset(isAnswer);
  for (const [name, text] of headers) {
    const value = utf8Octets(text);
    // A cookie is there already if an onError handler has had its try.
    if (!/^content-(?:length|type)$/i.test(name) && !cookies.has(value)) head.merge(name, value);
  }
  head.merge("Status", String(status));
}

/** Writes the runtime's own page for a failure. Only an `HttpError`'s message is shown. */
export function writeFailurePage(output: Output, failure: Failure, { env, script }: Arrival): void {
  const { error, status } = failure;
  const [fields, body] = errorReply(status, error instanceof HttpError ? error.message : undefined, env.HTTP_ACCEPT);
  if (env[EXPLAIN_FAILURES] && status === 500 && !(error instanceof HttpError) && !prefersJson(env.HTTP_ACCEPT ?? "")) {
    const explanation: Explanation = describeError(error, "\n", script.advise)
      .slice(0, 5000)
      .toWellFormed()
      .split("\n");
    if (failure.hint) explanation.splice(1, 0, failure.hint);
    fields.push([EXPLAIN_FAILURES, encodeURIComponent(JSON.stringify(explanation))]);
  }
  presetFailure(output, failure);
  output.writeHead(fields);
  output.write(body);
}
