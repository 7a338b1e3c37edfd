import { reasonPhrase, statusText } from "../http/status.js";
import { html } from "../text/html.js";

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
