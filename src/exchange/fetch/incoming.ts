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

/** The short cuts that the light classes offer. */
export interface LightClasses {
  request(incoming: Incoming): Request;
  /** Uses up a body that is in memory, and returns it. Nothing if it must be read as a stream. */
  takeBody(response: Response): string | Uint8Array | undefined;
}

let provided: LightClasses | undefined;

/** They are only in the bundles that use them. */
export function provideLightClasses(classes: LightClasses): void {
  provided = classes;
}

export function lightClasses(): LightClasses | undefined {
  return provided;
}
