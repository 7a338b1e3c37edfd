import type { ServerResponse } from "node:http";
import { statusText } from "../http/status.js";
import type { HeadReader } from "../response/head-reader.js";

/** The status that a CGI header stands for (RFC 3875, section 6.2). */
export function statusOf(head: HeadReader): number {
  return Number(head.get("status")?.slice(0, 3) ?? (head.get("location") ? 302 : 200));
}

/** The path that a header asks the server to serve in its place, if it is a local redirect (section 6.2.2). */
export function localRedirect(head: HeadReader): string | undefined {
  const location = head.get("location");
  return !head.get("status") && location && /^\/(?!\/)/.test(location) ? location : undefined;
}

/** Starts an HTTP response from a CGI header. */
export function writeHead(response: ServerResponse, head: HeadReader): void {
  const fields = head.fields.filter(([name]) => !/^(?:status|connection|transfer-encoding)$/i.test(name));
  response.writeHead(statusOf(head), statusText(head.get("status") ?? statusOf(head)).slice(4), fields.flat());
}

/** Sends a whole page. */
export function sendPage(response: ServerResponse, status: number, page: string): void {
  response.writeHead(status, { "Content-Type": "text/html; charset=UTF-8", "Cache-Control": "no-store" }).end(page);
}
