// The wire format of the FastCGI specification, sections 3.3, 3.4 and 8.

export const BEGIN_REQUEST = 1;
export const ABORT_REQUEST = 2;
export const END_REQUEST = 3;
export const PARAMS = 4;
export const STDIN = 5;
export const STDOUT = 6;
export const STDERR = 7;
export const GET_VALUES = 9;
export const GET_VALUES_RESULT = 10;
export const UNKNOWN_TYPE = 11;

export const RESPONDER = 1;
export const KEEP_CONN = 1;

export const REQUEST_COMPLETE = 0;
export const OVERLOADED = 2;
export const UNKNOWN_ROLE = 3;

const VERSION = 1;
const HEADER_SIZE = 8;

/** The largest content that needs no padding. */
const MAX_CONTENT_SIZE = 0xfff8;

/** Cuts a byte stream into records. */
export class RecordReader {
  readonly #onRecord: (type: number, id: number, content: Buffer) => void;
  #partial: Buffer | undefined;

  constructor(onRecord: (type: number, id: number, content: Buffer) => void) {
    this.#onRecord = onRecord;
  }

  /** Takes over `chunk`. Returns false if the stream is not FastCGI. */
  write(chunk: Buffer): boolean {
    const data = this.#partial ? Buffer.concat([this.#partial, chunk]) : chunk;
    let at = 0;
    while (at + HEADER_SIZE <= data.length) {
      if (data[at] !== VERSION) return false;
      const end = at + HEADER_SIZE + data.readUInt16BE(at + 4);
      const next = end + (data[at + 6] as number);
      if (next > data.length) break;
      this.#onRecord(
        data[at + 1] as number,
        data.readUInt16BE(at + 2),
        end === at + HEADER_SIZE ? NOTHING : data.subarray(at + HEADER_SIZE, end),
      );
      at = next;
    }
    this.#partial = at < data.length ? data.subarray(at) : undefined;
    return true;
  }
}

export const NOTHING = Buffer.alloc(0);

/** A record's type and content. Content that is too long for one record takes several. */
export type FastCgiRecord = [type: number, content: Buffer | string];

function padded(size: number): number {
  return (size + 7) & ~7;
}

/** Most replies fit in this, which spares them a buffer of their own. */
const outbox = Buffer.allocUnsafeSlow(256 * 1024);

/** The most bytes that a UTF-16 code unit takes in UTF-8. */
const UNIT_SIZE = 3;

/** Records for one request, in one buffer. Each is padded to 8 bytes: `cgi-fcgi` misreads a header that is split. */
export function encodeRecords(id: number, records: FastCgiRecord[]): Buffer {
  return keepable(encodeBriefly(id, records));
}

/** Like `encodeRecords`, with a result that the next call may overwrite. */
export function encodeBriefly(id: number, records: FastCgiRecord[]): Buffer {
  let room = 0;
  for (const [, content] of records) {
    const most = typeof content === "string" ? content.length * UNIT_SIZE : content.length;
    room += padded(most) + HEADER_SIZE * (Math.ceil(most / MAX_CONTENT_SIZE) || 1);
  }
  if (room > outbox.length && records.some(([, content]) => typeof content === "string"))
    return encodeRecords(
      id,
      records.map(([type, it]) => [type, typeof it === "string" ? Buffer.from(it) : it]),
    );
  const bytes = room > outbox.length ? Buffer.allocUnsafe(room) : outbox;
  let at = 0;
  for (const [type, content] of records) {
    if (typeof content !== "string") at = writeRecords(bytes, at, type, id, content);
    else {
      const start = at + HEADER_SIZE;
      const length = bytes.write(content, start);
      if (length <= MAX_CONTENT_SIZE) at = frame(bytes, at, type, id, length);
      else at = writeRecords(bytes, at, type, id, Buffer.from(bytes.subarray(start, start + length)));
    }
  }
  return bytes.subarray(0, at);
}

/** All or part of what `encodeBriefly` gave, safe from its next call. */
export function keepable(bytes: Buffer): Buffer {
  return bytes.buffer === outbox.buffer ? Buffer.from(bytes) : bytes;
}

/** Returns where the records end. */
function writeRecords(bytes: Buffer, start: number, type: number, id: number, content: Buffer): number {
  let at = start;
  let from = 0;
  do {
    const length = Math.min(content.length - from, MAX_CONTENT_SIZE);
    if (length > 0)
      bytes.set(length === content.length ? content : content.subarray(from, from + length), at + HEADER_SIZE);
    at = frame(bytes, at, type, id, length);
    from += length;
  } while (from < content.length);
  return at;
}

/** Puts a header and padding around content that is in place. Returns where the record ends. */
function frame(bytes: Buffer, start: number, type: number, id: number, length: number): number {
  bytes.writeUInt32BE((VERSION << 24) | (type << 16) | id, start);
  bytes.writeUInt32BE(length * 0x10000 + ((padded(length) - length) << 8), start + 4);
  let at = start + HEADER_SIZE + length;
  while (at % 8 !== 0) bytes[at++] = 0;
  return at;
}

/** The record that ends a request. */
export function endRecord(protocolStatus: number): FastCgiRecord {
  return [END_REQUEST, Buffer.from([0, 0, 0, 0, protocolStatus, 0, 0, 0])];
}

/** Calls `visit` with each name and value, as octets. Returns false if the last pair is cut short. */
export function eachNameValue(bytes: Buffer, visit: (name: string, value: string) => void): boolean {
  const octets = bytes.toString("latin1");
  let at = 0;
  const readLength = () => {
    const first = bytes[at] ?? Number.NaN;
    if (first < 0x80) at += 1;
    else at += 4;
    return first < 0x80 ? first : at <= bytes.length ? bytes.readUInt32BE(at - 4) & 0x7fffffff : Number.NaN;
  };
  while (at < bytes.length) {
    const nameLength = readLength();
    const valueLength = readLength();
    const end = at + nameLength + valueLength;
    if (!(end <= bytes.length)) return false;
    visit(octets.slice(at, at + nameLength), octets.slice(at + nameLength, end));
    at = end;
  }
  return true;
}

/** Names and values of less than 128 ASCII characters each. */
export function encodeNameValues(pairs: [string, string][]): Buffer {
  return Buffer.from(
    pairs.map(([name, value]) => String.fromCharCode(name.length, value.length) + name + value).join(""),
  );
}
