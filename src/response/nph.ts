// Non-parsed headers (RFC 3875, section 5): a script that writes the HTTP response itself.
import { httpDate } from "../codec/dates.js";
import { statusText } from "../http/status.js";
import type { Env } from "../http/variables.js";
import type { Head } from "./head.js";

/** How a CGI program must write its header, where the server passes that on to the client as it is. */
export function headFormat(env: Env): ((head: Head) => string) | undefined {
  if (isNph(env)) return (head) => httpHead(head, env);
  // BusyBox httpd adds only the status line, and strict clients refuse a line that ends in LF alone.
  if (env.SERVER_SOFTWARE?.startsWith("busybox")) return (head) => head.toString().replace(/\r?\n/g, "\r\n");
  return undefined;
}

/** Whether the server passes a CGI program's output straight to the client. fcgiwrap never does. */
function isNph(env: Env): boolean {
  const file = env.SCRIPT_FILENAME || env.SCRIPT_NAME || "";
  if (!file.startsWith("nph-", file.lastIndexOf("/") + 1)) return false;
  return !env.FCGI_ROLE && !/^(?:nginx|Caddy)/.test(env.SERVER_SOFTWARE ?? "");
}

/** `head` as that of an HTTP response, with what the server would have added. Closing the connection ends the body. */
function httpHead(head: Head, env: Env): string {
  const version = env.SERVER_PROTOCOL === "HTTP/1.0" ? "1.0" : "1.1";
  let text = `HTTP/${version} ${head.get("status") ?? statusText(head.statusCode)}\r\n`;
  if (!head.get("date")) text += `Date: ${httpDate(Date.now())}\r\n`;
  head.set("Connection", "close");
  for (const [name, value] of head.fields) if (name.toLowerCase() !== "status") text += `${name}: ${value}\r\n`;
  return `${text}\r\n`;
}

/** Takes the framing off a body that the script wrote with `Transfer-Encoding: chunked`, which only a server may send. */
export function dechunker(): (piece: Buffer) => Buffer {
  let sizeLine = "";
  let left = 0;
  let ended = false;
  return (piece) => {
    const data: Buffer[] = [];
    for (let at = 0; at < piece.length && !ended; ) {
      if (left > 0) {
        const part = piece.subarray(at, at + left);
        data.push(part);
        at += part.length;
        left -= part.length;
      } else if (piece[at++] !== 0x0a) sizeLine += piece.toString("latin1", at - 1, at);
      else if (sizeLine.trim() !== "") {
        left = Number.parseInt(sizeLine, 16);
        if (!(left >= 0)) throw new Error("The header says Transfer-Encoding: chunked, and the body is not in chunks.");
        ended = left === 0;
        sizeLine = "";
      }
    }
    return Buffer.concat(data);
  };
}
