import { decodeOctets, utf8Octets } from "../codec/charset.js";
import { isToken } from "../codec/header-value.js";
import { statusText } from "../http/status.js";
import { quoted } from "../text/printable.js";
import { checkedValue } from "./header-line.js";

const MAX_HEAD_SIZE = 64 * 1024;

const ADVICE =
  "Send a header first: Utils.sendHtml(), sendText(), sendJson() or sendHeader(). Log with console.error().";

/** Reads the header block at the start of a CGI response (RFC 3875, section 6), as it is written piece by piece. */
export class HeadReader {
  /** The block so far, as octets and exactly as it was written. */
  octets = "";
  /** Whether the blank line has come. */
  complete = false;
  /** The finished lines, with their values as octets. */
  readonly fields: [name: string, value: string][] = [];
  #lineStart = 0;

  /** The value of the last header with this lower-case name. */
  get(name: string): string | undefined {
    return this.fields.findLast(([field]) => field.toLowerCase() === name)?.[1];
  }

  /** Takes from `chunk` what belongs to the header, and returns the rest. Throws when it is no header. */
  read<Chunk extends string | Buffer>(chunk: Chunk): Chunk {
    let at = 0;
    while (!this.complete && at < chunk.length) {
      const newline = chunk.indexOf("\n", at);
      const end = newline < 0 ? chunk.length : newline + 1;
      this.octets += typeof chunk === "string" ? utf8Octets(chunk.slice(at, end)) : chunk.toString("latin1", at, end);
      at = end;
      if (newline >= 0) this.#finishLine();
      if (this.octets.length > MAX_HEAD_SIZE) throw this.unfinished();
    }
    return (typeof chunk === "string" ? chunk.slice(at) : chunk.subarray(at)) as Chunk;
  }

  /** Why what has been read is no whole header. */
  unfinished(): Error {
    if (this.octets === "") return new Error(`The script ended with no output. ${ADVICE}`);
    if (this.fields.length === 0) return bodyFirst(this.octets);
    return new Error(`The header has no blank line to end it, or is larger than ${MAX_HEAD_SIZE} bytes. ${ADVICE}`);
  }

  #finishLine(): void {
    const line = this.octets.slice(this.#lineStart, this.octets.endsWith("\r\n") ? -2 : -1);
    this.#lineStart = this.octets.length;
    if (line === "") {
      if (!this.get("content-type") && !this.get("location") && !this.get("status")) {
        throw new Error(`The header ended with none of Content-Type, Location and Status. ${ADVICE}`);
      }
      this.complete = true;
      return;
    }
    const colon = line.indexOf(":");
    const name = line.slice(0, colon);
    if (colon < 0 || !isToken(name)) throw bodyFirst(line);
    const value = checkedValue(name, line.slice(colon + 1).trimStart());
    if (name.toLowerCase() === "status") statusText(value);
    this.fields.push([name, value]);
  }
}

function bodyFirst(octets: string): Error {
  return new Error(`The script printed ${quoted(decodeOctets(octets.slice(0, 200)))} before its header. ${ADVICE}`);
}
