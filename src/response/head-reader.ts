import { decodeOctets, utf8Octets } from "../codec/charset.js";
import { isToken } from "../codec/header-value.js";
import { quoted } from "../text/printable.js";
import { Head, MAX_HEAD_SIZE } from "./head.js";

const ADVICE =
  "Send a header first: Utils.sendHtml(), sendText(), sendJson() or sendHeader(). Log with console.error().";

/** Reads the header block at the start of literal CGI output (RFC 3875, section 6) into a `Head`, piece by piece. */
export class HeadReader {
  readonly head: Head;
  /** Whether the blank line has come. */
  complete = false;
  /** Whether the block began with an HTTP status line, as that of an NPH script does (section 5). */
  isHttp = false;
  /** The line that has begun, as octets. */
  #line = "";
  #lineCount = 0;
  /** Whether this block is an interim response, such as `100 Continue`, which is the server's to send. */
  #isInterim = false;

  constructor(head = new Head()) {
    this.head = head;
  }

  /** Whether any of a header has been read. */
  get hasBegun(): boolean {
    return this.#lineCount > 0 || this.isMidLine;
  }

  get isMidLine(): boolean {
    return this.#line !== "";
  }

  /** Takes from `chunk` what belongs to the header, and returns the rest. Throws when it is no header. */
  read<Chunk extends string | Buffer>(chunk: Chunk): Chunk {
    let at = 0;
    while (!this.complete && at < chunk.length) {
      const newline = chunk.indexOf("\n", at);
      const end = newline < 0 ? chunk.length : newline + 1;
      this.#line += typeof chunk === "string" ? utf8Octets(chunk.slice(at, end)) : chunk.toString("latin1", at, end);
      at = end;
      if (this.#line.length > MAX_HEAD_SIZE) throw this.unfinished();
      if (newline >= 0) this.#finishLine();
    }
    return (typeof chunk === "string" ? chunk.slice(at) : chunk.subarray(at)) as Chunk;
  }

  /** Why what has been read is no whole header. */
  unfinished(): Error {
    if (!this.hasBegun) return new Error(`The script ended with no output. ${ADVICE}`);
    if (this.#lineCount === 0) return bodyFirst(this.#line);
    return new Error(`The header has no blank line to end it, or is larger than ${MAX_HEAD_SIZE} bytes. ${ADVICE}`);
  }

  #finishLine(): void {
    const text = this.#line;
    const line = text.slice(0, text.endsWith("\r\n") ? -2 : -1);
    const status = this.#lineCount++ === 0 && /^HTTP\/\d(?:\.\d)? +(\d{3}(?: .*)?)$/.exec(line)?.[1];
    this.#line = "";
    if (this.#isInterim || (status && status < "200")) {
      this.#isInterim = line !== "";
      if (line === "") this.#lineCount = 0;
    } else if (status) {
      this.isHttp = true;
      this.head.merge("Status", status);
    } else if (line !== "") {
      const colon = line.indexOf(":");
      if (colon < 0 || !isToken(line.slice(0, colon))) throw bodyFirst(line);
      this.head.merge(line.slice(0, colon), line.slice(colon + 1).trimStart(), text);
    } else if (this.head.isResponse) {
      this.head.blankLine = text;
      this.complete = true;
    } else throw new Error(`The header ended with none of Content-Type, Location and Status. ${ADVICE}`);
  }
}

function bodyFirst(octets: string): Error {
  return new Error(`The script printed ${quoted(decodeOctets(octets.slice(0, 200)))} before its header. ${ADVICE}`);
}
