import { checkedValue } from "../http/header-line.js";
import { statusText } from "../http/status.js";

export const MAX_HEAD_SIZE = 64 * 1024;

/** A header's name and value. */
export type Field = [name: string, value: string];

interface Line {
  /** The name in lower case. */
  key: string;
  name: string;
  value: string;
  /** As it is sent. Literal output keeps its own spacing and line ending. */
  text: string;
  /** Whether it came from `set`, and so gives way to a later header block. */
  isPreset: boolean;
}

function hasOneValue(key: string): boolean {
  return key === "status" || key === "content-type" || key === "content-length" || key === "location";
}

/** A response's header as data, which can change until it is sent. `Status` is a field like any other. Values are octets. */
export class Head {
  /** The line that ends the block. */
  blankLine = "\r\n";
  #lines: Line[] = [];
  #size = 0;

  get fields(): Field[] {
    return this.#lines.map(({ name, value }) => [name, value]);
  }

  /** Whether it has one of the fields that make a CGI response (RFC 3875, section 6.3). */
  get isResponse(): boolean {
    return Boolean(this.get("content-type") || this.get("location") || this.get("status"));
  }

  /** The status that the client gets (section 6.2). */
  get statusCode(): number {
    return Number(this.get("status")?.slice(0, 3) ?? (this.get("location") ? 302 : 200));
  }

  /** The path that it asks the server to serve in the script's place, if it is a local redirect (section 6.2.2). */
  get localRedirect(): string | undefined {
    const location = this.#last("location");
    const isLocal = location && !location.isPreset && !this.get("status") && /^\/(?!\/)/.test(location.value);
    return isLocal ? location.value : undefined;
  }

  /** The last value of the header with this lower-case name. */
  get(key: string): string | undefined {
    return this.#last(key)?.value;
  }

  /** Like `get`, for a value that `set` gave. A header block leaves its own default out for such a one. */
  preset(key: string): string | undefined {
    const line = this.#last(key);
    return line?.isPreset ? line.value : undefined;
  }

  /** Replaces a header. With no values it removes it. */
  set(name: string, ...values: string[]): void {
    const lines = values.map((value) => line(name, value, true));
    const key = name.toLowerCase();
    this.remove((other) => other === key);
    for (const it of hasOneValue(key) ? lines.slice(-1) : lines) this.#push(it);
  }

  /** Adds a line beside those of its name, unless the header can have only one. */
  add(name: string, value: string): void {
    if (hasOneValue(name.toLowerCase())) this.set(name, value);
    else this.#push(line(name, value, false));
  }

  /** Adds the name of a request header to `Vary`, unless that covers it already. */
  varyBy(name: string): void {
    const named = this.#lines.flatMap(({ key, value }) => (key === "vary" ? value.toLowerCase().split(/[\s,]+/) : []));
    if (!named.includes(name.toLowerCase()) && !named.includes("*")) this.add("Vary", name);
  }

  /** Adds a line of a header block. It replaces what `set` gave for its name, but never a cookie. */
  merge(name: string, value: string, text?: string): void {
    const added = line(name, value, false, text);
    const { key } = added;
    if (key !== "set-cookie" && this.#last(key))
      this.remove((other, isPreset) => other === key && (isPreset || hasOneValue(key)));
    this.#push(added);
  }

  /** Removes the lines for whose lower-case name `test` holds. */
  remove(test: (key: string, isPreset: boolean) => boolean): void {
    this.#lines = this.#lines.filter(({ key, isPreset }) => !test(key, isPreset));
    this.#size = this.#lines.reduce((size, { text }) => size + text.length, 0);
  }

  /** The block as a CGI script sends it. `Status` comes first, since BusyBox httpd looks for it only there. */
  toString(): string {
    let status = "";
    let others = "";
    for (const { key, text } of this.#lines) {
      if (key === "status") status = text;
      else others += text;
    }
    // Only some servers make a redirect of a bare Location.
    if (!status && this.get("location") && !this.localRedirect) status = `Status: ${statusText(302)}\r\n`;
    return status + others + this.blankLine;
  }

  #last(key: string): Line | undefined {
    for (let at = this.#lines.length - 1; at >= 0; at--) if (this.#lines[at]?.key === key) return this.#lines[at];
    return undefined;
  }

  #push(added: Line): void {
    if (this.#size + added.text.length > MAX_HEAD_SIZE) {
      throw new Error(`The header is larger than ${MAX_HEAD_SIZE} bytes with this ${added.name}.`);
    }
    this.#size += added.text.length;
    this.#lines.push(added);
  }
}

function line(name: string, given: string, isPreset: boolean, text?: string): Line {
  const key = name.toLowerCase();
  checkedValue(name, given);
  const value = key === "status" ? statusText(given) : given;
  // Servers take a bare code with varying luck, so it gets its reason phrase.
  const asWritten = value === given ? text : undefined;
  return { key, name, value, text: asWritten ?? `${key === "status" ? "Status" : name}: ${value}\r\n`, isPreset };
}
