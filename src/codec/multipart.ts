/** The most that one part's headers may take, in bytes. */
const MAX_PART_HEADER_SIZE = 16 * 1024;

/** How much white space may follow a boundary on its line ("transport padding", RFC 2046, section 5.1.1). */
const MAX_PADDING = 256;

const BRIDGE_SIZE = 1024;

/** What tells a part's headers from an epilogue that only repeats the boundary. */
const NAMED = /^content-disposition:/im;

const CR = 0x0d;
const LF = 0x0a;
const DASH = 0x2d;

/** A body that is no valid multipart message. */
export class MultipartError extends Error {
  constructor(
    message: string,
    readonly tooLarge = false,
  ) {
    super(message);
  }
}

/** Takes one part's content. A chunk is only valid during the call. */
export interface PartSink {
  write(chunk: Buffer): void;
  end(): void;
}

/**
 * Finds the parts of a multipart body that arrives in chunks. The result never depends on where the chunks are cut,
 * and no chunk is kept after `write` returns, so the caller can reuse its buffer.
 *
 * Lines end as the first boundary's does: in CRLF, or in the bare LF that shell scripts write. Parts that follow a
 * closing boundary are read too, since a client that sends them would otherwise lose them without a word.
 */
export class MultipartParser implements PartSink {
  readonly #crlfDelimiter: Buffer;
  /** A line break and the boundary. Outside the parts the break is LF, which finds both kinds. */
  #delimiter: Buffer;
  #lineBreak = "";
  readonly #onPart: (headerOctets: string) => PartSink;
  #state: "outside" | "headers" | "content" = "outside";
  #begun = false;
  #closed = false;
  #part: PartSink | undefined;
  /** Bytes that can't be judged until more arrive. It starts as the line break which the first boundary lacks. */
  #undecided: Buffer = Buffer.from("\n");
  /** The line break that ends a part's headers also starts the next delimiter when the part has no content. */
  #skip = 0;

  constructor(boundary: string, onPart: (headerOctets: string) => PartSink) {
    this.#crlfDelimiter = Buffer.from(`\r\n--${boundary}`);
    this.#delimiter = this.#crlfDelimiter.subarray(1);
    this.#onPart = onPart;
  }

  write(chunk: Buffer): void {
    // What is undecided is nearly always settled by a few more bytes, which saves copying the rest.
    const split = this.#undecided.length > 0 && chunk.length > 8 * BRIDGE_SIZE;
    if (split) this.#take(chunk.subarray(0, BRIDGE_SIZE));
    this.#take(split ? chunk.subarray(BRIDGE_SIZE) : chunk);
  }

  #take(chunk: Buffer): void {
    const data = this.#undecided.length > 0 ? Buffer.concat([this.#undecided, chunk]) : chunk;
    if (!this.#begun && data.length > 3) {
      this.#begun = true;
      // A byte-order mark would hide the first boundary, and with it the first part.
      if (data.readUInt32BE() === 0x0aefbbbf) data.fill(LF, 0, 4);
    }
    this.#undecided = this.#begun ? Buffer.from(data.subarray(this.#parse(data))) : data;
  }

  /** Throws unless the closing boundary has come. */
  end(): void {
    // The closing boundary's own line break is optional.
    if (this.#state !== "headers") this.write(Buffer.from("\r\n"));
    if (this.#closed && !NAMED.test(this.#undecided.toString())) return;
    throw new MultipartError(
      this.#state === "outside"
        ? "the boundary that Content-Type names is not in the body, on a line of its own"
        : "it is cut short before its closing boundary",
    );
  }

  /** Returns how much of `data` is dealt with. */
  #parse(data: Buffer): number {
    for (let at = 0; ; ) {
      const state = this.#state;
      at = state === "headers" ? this.#readHeaders(data, at) : this.#readContent(data, at);
      if (this.#state === state) return at;
    }
  }

  /** `at` is on the line break that ends the boundary's line. */
  #readHeaders(data: Buffer, at: number): number {
    const lineBreak = this.#lineBreak;
    const end = data.indexOf(lineBreak + lineBreak, at, "latin1");
    if ((end < 0 ? data.length + 1 - 2 * lineBreak.length : end) - at > MAX_PART_HEADER_SIZE) {
      throw new MultipartError(`a part's headers are larger than ${MAX_PART_HEADER_SIZE} bytes`, true);
    }
    if (end < 0) return at;
    const block = data.toString("latin1", at + lineBreak.length, end);
    if (this.#closed && !NAMED.test(block)) return this.#leave(at);
    this.#part = this.#onPart(lineBreak === "\n" ? block.replaceAll("\n", "\r\n") : block);
    this.#state = "content";
    this.#closed = false;
    this.#skip = lineBreak.length;
    return end + lineBreak.length;
  }

  #readContent(data: Buffer, at: number): number {
    const delimiter = this.#delimiter;
    let from = at;
    for (let found = data.indexOf(delimiter, from); found >= 0; found = data.indexOf(delimiter, from)) {
      from = found + delimiter.length;
      const closing = data[from] === DASH && data[from + 1] === DASH;
      const padding = closing ? from + 2 : from;
      let lineEnd = padding;
      while (lineEnd - padding < MAX_PADDING && (data[lineEnd] === 0x20 || data[lineEnd] === 0x09)) lineEnd++;
      if (lineEnd + 2 > data.length) return this.#emit(data, at, found);
      const crlf = data[lineEnd] === CR && data[lineEnd + 1] === LF;
      const ends = crlf || (data[lineEnd] === LF && (closing || delimiter[0] === LF));
      // Otherwise this is content that only begins like the boundary.
      if (!ends) continue;
      if (this.#state === "outside") {
        this.#closed ||= closing;
        if (closing) continue;
        this.#lineBreak = crlf ? "\r\n" : "\n";
        if (crlf) this.#delimiter = this.#crlfDelimiter;
      } else if (crlf && !closing && delimiter[0] === LF) {
        throw new MultipartError("some of its boundaries end in LF and some in CRLF");
      }
      this.#emit(data, at, found);
      this.#part?.end();
      this.#part = undefined;
      if (closing) return this.#leave(lineEnd);
      this.#state = "headers";
      return lineEnd;
    }
    return this.#emit(data, at, this.#partialDelimiter(data, from));
  }

  /** Goes on at `at` in the epilogue. */
  #leave(at: number): number {
    this.#state = "outside";
    this.#closed = true;
    this.#delimiter = this.#crlfDelimiter.subarray(1);
    return at;
  }

  /** Where a delimiter that the next chunk may complete begins, or the end of `data`. */
  #partialDelimiter(data: Buffer, from: number): number {
    const first = this.#delimiter[0] as number;
    let at = data.indexOf(first, Math.max(from, data.length - this.#delimiter.length + 1));
    while (at >= 0 && this.#delimiter.compare(data, at, data.length, 0, data.length - at) !== 0) {
      at = data.indexOf(first, at + 1);
    }
    return at < 0 ? data.length : at;
  }

  #emit(data: Buffer, from: number, to: number): number {
    const start = Math.min(from + this.#skip, to);
    this.#skip -= start - from;
    if (to > start) this.#part?.write(data.subarray(start, to));
    return to;
  }
}
