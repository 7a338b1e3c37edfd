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
export type FastCgiRecord = [type: number, content: Buffer];

function padded(size: number): number {
  return (size + 7) & ~7;
}

/** Records for one request, in one buffer. Each is padded to 8 bytes: `cgi-fcgi` misreads a header that is split. */
export function encodeRecords(id: number, records: FastCgiRecord[]): Buffer {
  let size = 0;
  for (const [, { length }] of records)
    size += padded(length) + HEADER_SIZE * (Math.ceil(length / MAX_CONTENT_SIZE) || 1);
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const [type, content] of records) {
    let from = 0;
    do {
      const length = Math.min(content.length - from, MAX_CONTENT_SIZE);
      bytes.writeUInt32BE((VERSION << 24) | (type << 16) | id, at);
      bytes.writeUInt32BE(length * 0x10000 + ((padded(length) - length) << 8), at + 4);
      bytes.set(length === content.length ? content : content.subarray(from, from + length), at + HEADER_SIZE);
      for (at += HEADER_SIZE + length; at % 8 !== 0; at++) bytes[at] = 0;
      from += length;
    } while (from < content.length);
  }
  return bytes;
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
