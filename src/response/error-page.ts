import { parseHeaderValue } from "../codec/header-value.js";
import { reasonPhrase, statusText } from "../http/status.js";
import { html } from "../text/html.js";
import type { Field } from "./head.js";

/** The HTML that stands in for a failed script's page. */
export function errorPage(status: number, message?: string): string {
  const title = statusText(status);
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 3rem auto; padding: 0 1rem">
<h1>${title}</h1>
${message && message !== reasonPhrase(status) && html`<p>${message}</p>\n`}`.toString();
}

/** `errorPage` as a whole CGI response. */
export function errorResponse(status: number, message?: string): string {
  return `Status: ${statusText(status)}\r\nContent-Type: text/html; charset=UTF-8\r\n\r\n${errorPage(status, message)}`;
}

/** The header and body of an error, as a page or as JSON (RFC 9457), whichever `accept` prefers. */
export function errorReply(status: number, message: string | undefined, accept = ""): [Field[], string] {
  if (status === 204 || status === 304) return [[], ""];
  const header = (type: string): Field[] => [
    ["Content-Type", type],
    ["Vary", "Accept"],
  ];
  if (!prefersJson(accept)) return [header("text/html; charset=UTF-8"), errorPage(status, message)];
  const title = reasonPhrase(status);
  const problem = { type: "about:blank", title, status, detail: message && message !== title ? message : undefined };
  return [header("application/problem+json"), JSON.stringify(problem)];
}

/** By weight, then by which is named more exactly, then by which is named first (RFC 9110, section 12.5.1). */
export function prefersJson(accept: string): boolean {
  const ranges = accept.split(",").map(parseHeaderValue);
  const rank = (...patterns: RegExp[]): number => {
    for (const [vagueness, pattern] of patterns.entries()) {
      const scores = ranges.map(({ value, parameters }, at) => {
        const weight = Number(parameters.get("q") ?? 1);
        return pattern.test(value) ? (weight > 0 ? weight * 1e9 - vagueness * 1e5 - at : 0) : -1;
      });
      const best = scores.reduce((a, b) => Math.max(a, b));
      if (best >= 0) return best;
    }
    return 0;
  };
  const any = /^\*\/\*$/;
  return rank(/^application\/(?:.+\+)?json$/, /^application\/\*$/, any) > rank(/^text\/html$/, /^text\/\*$/, any);
}
