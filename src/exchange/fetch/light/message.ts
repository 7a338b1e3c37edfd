import { facadeFor, NEEDS_REAL, nativeClasses, pair, type State } from "./facade.js";
import type { HeaderList } from "./headers.js";

type Message = Request | Response;

/** The major and minor version of the library behind Node's classes. */
export const UNDICI = (process.versions.undici ?? "").split(".").map(Number);

/** The methods that a `Request` and a `Response` share. */
export const BODY_METHODS = {
  clone: 0,
  blob: 0,
  arrayBuffer: 0,
  text: 0,
  json: 0,
  formData: 0,
  bytes: 0,
  ...((UNDICI[0] ?? 0) >= 8 && { textStream: 0 }),
};

/** What the states of a light `Request` and `Response` share: headers, and a body that is read once. */
export abstract class MessageState<Real extends Message> implements State<Real> {
  real: Real | undefined;
  protected isUsed = false;
  #headers: Headers | undefined;

  protected abstract get list(): HeaderList;
  protected abstract get hasBody(): boolean;
  protected abstract readBody(): Buffer;
  /** One of Node's objects with the same parts. */
  protected abstract makeReal(): Real;

  /** Whether `readBody` still stands for the body. */
  protected get isReadable(): boolean {
    return !this.isUsed;
  }

  toReal(): Real {
    if (this.real) return this.real;
    const real = this.makeReal();
    if (this.isUsed) void real.arrayBuffer();
    this.list.real = real.headers;
    pair(real.headers, this.headers());
    this.real = real;
    return real;
  }

  headers(): Headers {
    this.list.owner = this;
    this.#headers ??= facadeFor<Headers>("Headers", this.list);
    return this.#headers;
  }

  body(): ReadableStream | null | typeof NEEDS_REAL {
    return this.hasBody ? NEEDS_REAL : null;
  }

  bodyUsed(): boolean {
    return this.isUsed;
  }

  text() {
    return this.#read((bytes) => (mayHaveBom(bytes) ? nativeResponse(bytes).text() : bytes.toString()));
  }

  json() {
    return this.#read((bytes) => (mayHaveBom(bytes) ? nativeResponse(bytes).json() : JSON.parse(bytes.toString())));
  }

  arrayBuffer() {
    return this.#read((bytes) => new Uint8Array(bytes).buffer);
  }

  bytes() {
    return this.#read((bytes) => new Uint8Array(bytes));
  }

  #read(convert: (bytes: Buffer) => unknown) {
    if (!this.isReadable) return NEEDS_REAL;
    this.isUsed = this.hasBody;
    return new Promise((resolve) => resolve(convert(this.readBody())));
  }
}

/** Versions of Node differ in how many they strip. */
function mayHaveBom(bytes: Buffer): boolean {
  return bytes[0] === 0xef;
}

function nativeResponse(bytes: Buffer): Response {
  return new (nativeClasses().Response)(bytes) as Response;
}
