import type { ServerResponse } from "node:http";
import { isHopByHop } from "../http/hop-by-hop.js";
import { statusText } from "../http/status.js";
import type { Head } from "../response/head.js";

/** Starts an HTTP response from a CGI header. */
export function writeHead(response: ServerResponse, head: Head): void {
  const fields = head.fields.filter(([name]) => !isHopByHop(name) && name.toLowerCase() !== "status");
  response.writeHead(head.statusCode, (head.get("status") ?? statusText(head.statusCode)).slice(4), fields.flat());
}

/** Sends a whole page. */
export function sendPage(response: ServerResponse, status: number, page: string): void {
  response.writeHead(status, { "Content-Type": "text/html; charset=UTF-8", "Cache-Control": "no-store" }).end(page);
}
