import type { Readable, Writable } from "node:stream";
import type { Exchange } from "../../exchange/exchange.js";
import type { CgiRequest } from "../../request/request.js";

type Write = (chunk: string | Uint8Array) => void;
type Callback = (error?: Error | null) => void;

/**
 * A stand-in for `process.stdout` or `process.stderr`. Its `write` needs no stream, which would be slow
 * to load. Anything else, such as being piped to, goes to a real stream that is made on demand for each request.
 * `current` gives the request whose reply it leads to, and none while it leads to the log.
 */
export function standInFor(write: Write, current: () => Exchange | undefined): Writable {
  const streams = new WeakMap<object, Writable>();
  const stream = (): Writable => {
    const exchange = current();
    const found = streams.get(exchange ?? light) ?? realStream(write, exchange);
    streams.set(exchange ?? light, found);
    return found;
  };
  const light = {
    // Loggers such as pino write to the descriptor themselves.
    get fd(): number {
      return current() ? 1 : 2;
    },
    isTTY: false,
    write(chunk: string | Uint8Array, encoding?: BufferEncoding | Callback, callback?: Callback): boolean {
      if (typeof chunk !== "string" && !(chunk instanceof Uint8Array)) {
        throw new TypeError(`write() takes a string or bytes, not ${typeof chunk}.`);
      }
      const encoded = typeof chunk === "string" && typeof encoding === "string" && !/^utf-?8$/i.test(encoding);
      write(encoded ? Buffer.from(chunk, encoding) : chunk);
      const done = typeof encoding === "function" ? encoding : callback;
      const backlog = current()?.output.backlog();
      if (done) void Promise.resolve(backlog).then(() => done(null));
      if (backlog) void backlog.then(() => stream().emit("drain"));
      return !backlog;
    },
  };
  const standIn = new Proxy(light, {
    get(own, name) {
      if (Object.hasOwn(own, name)) return Reflect.get(own, name);
      const real = stream();
      const value: unknown = Reflect.get(real, name);
      return typeof value === "function" ? value.bind(real) : value;
    },
    has: (own, name) => name in own || name in stream(),
    getPrototypeOf: () => Object.getPrototypeOf(stream()),
  });
  return standIn as unknown as Writable;
}

function realStream(write: Write, exchange: Exchange | undefined): Writable {
  const stream = new (process.getBuiltinModule("node:stream").Writable)({
    decodeStrings: false,
    write(chunk, _encoding, done) {
      write(chunk);
      done();
    },
  });
  if (!exchange) return stream;
  const { output } = exchange;
  return stream.on("pipe", (source: Readable) => {
    const stop = output.addWriter();
    source.once("end", stop).once("close", stop);
    exchange.defer(() => source.destroy());
  });
}

let inputs: WeakMap<CgiRequest, Readable> | undefined;

/** The request's body as a stream. */
export function inputStream(request: CgiRequest | undefined): Readable {
  const { Readable } = process.getBuiltinModule("node:stream");
  if (!request) return Readable.from([]);
  inputs ??= new WeakMap();
  const stream =
    inputs.get(request) ?? Object.assign(Readable.from(request.copiedChunks(), { objectMode: false }), { fd: 0 });
  inputs.set(request, stream);
  return stream;
}
