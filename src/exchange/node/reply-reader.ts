import { isHopByHop } from "../../http/hop-by-hop.js";
import type { Field } from "../../response/head.js";
import { dechunker } from "../../response/nph.js";
import { unbufferingEvents } from "../event-stream.js";
import type { Exchange } from "../exchange.js";
import { withoutFalseRedirect } from "../false-redirect.js";
import type { View } from "./views.js";

/** Turns the HTTP response that Node's server writes into the request's output. */
export class ReplyReader {
  readonly #exchange: Exchange;
  readonly #view: View;
  /** The start of the head, as octets. */
  #start = "";
  #decode: ((piece: Buffer) => Buffer) | undefined;

  constructor(exchange: Exchange, view: View) {
    this.#view = view;
    this.#exchange = exchange;
  }

  get hasHead(): boolean {
    return this.#decode !== undefined;
  }

  read(bytes: Buffer): void {
    let rest = bytes;
    while (!this.#decode && rest.length > 0) {
      const end = rest.indexOf("\n") + 1 || rest.length;
      this.#start += rest.toString("latin1", 0, end);
      rest = rest.subarray(end);
      if (this.#start.endsWith("\r\n\r\n")) this.#finishHead();
    }
    if (this.#decode && rest.length > 0) this.#exchange.output.write(this.#decode(rest));
  }

  #finishHead(): void {
    const { output, request } = this.#exchange;
    const [first = "", ...lines] = this.#start.trimEnd().split("\r\n");
    const status = first.slice(first.indexOf(" ") + 1);
    this.#start = "";
    // CGI has no interim response, such as 103 Early Hints.
    if (status.startsWith("1")) return;
    // The default status gives way to one that the script has set through `Utils`.
    const fields: Field[] = status.startsWith("200") && output.head.preset("status") ? [] : [["Status", status]];
    let isChunked = false;
    for (const line of lines) {
      const colon = line.indexOf(":");
      const [name, value] = [line.slice(0, colon), line.slice(colon + 1).replace(/^ /, "")];
      const key = name.toLowerCase();
      isChunked ||= key === "transfer-encoding" && /\bchunked\b/i.test(value);
      if (key === "location") fields.push([name, this.#view.location(value, request)]);
      else if (key !== "status" && !isHopByHop(key)) fields.push([name, value]);
    }
    output.writeHead(unbufferingEvents(withoutFalseRedirect(fields, this.#exchange)), true);
    this.#decode = isChunked ? dechunker() : (piece) => piece;
  }
}
