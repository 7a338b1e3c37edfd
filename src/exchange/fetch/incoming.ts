// What a `Request` is made from, be it one of the runtime's own class or a light one.
import type { Field } from "../../response/head.js";

/** Each function is called at most once, and only if the handler needs that part. */
export interface Incoming {
  url: string;
  method: string;
  headers(): Field[];
  signal(): AbortSignal;
  body: (Iterator<Buffer> & Iterable<Buffer>) | undefined;
}

export function requestInit({ method, headers, signal, body }: Incoming): RequestInit {
  return { method, headers: headers(), signal: signal(), body: body ? streamOf(body) : null, duplex: "half" };
}

function streamOf(chunks: Iterator<Buffer>): ReadableStream<Uint8Array> {
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>) => {
    const next = chunks.next();
    if (next.done) controller.close();
    else controller.enqueue(next.value);
  };
  // With no read-ahead, the body is only read if the handler asks.
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

// The short cuts that the light classes offer. Only some bundles have those, and Node's own classes have neither.

/** A static method of `Request`, which makes one with none of its parts worked out yet. */
export const FROM_INCOMING = Symbol("from incoming");

/** A method of a `Response`, which uses up a body that is in memory and returns it. It gives nothing for a stream. */
export const TAKE_BODY = Symbol("take body");

export function requestFrom(incoming: Incoming): Request {
  const light = Request as { [FROM_INCOMING]?(incoming: Incoming): Request | undefined };
  return light[FROM_INCOMING]?.(incoming) ?? new Request(incoming.url, requestInit(incoming));
}

export function takeBody(response: Response): string | Uint8Array | undefined {
  return (response as { [TAKE_BODY]?(): string | Uint8Array | undefined })[TAKE_BODY]?.();
}
