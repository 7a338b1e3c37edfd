import type { Exchange } from "./exchange.js";
import { RequestLog } from "./request-log.js";

const PATIENCE_MS = 1000;

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** A plain script's reply is whole when its process would end. Once its top level has, this says what may be in the way. */
export function explainHoldUp(exchange: Exchange): void {
  const { arrival, output, request } = exchange;
  const timer = setInterval(() => {
    const isStreaming = output.isBeingWritten || output.head.get("content-type")?.startsWith("text/event-stream");
    if (exchange.hasReplied || !output.hasHeader || isStreaming) return;
    clearInterval(timer);
    new RequestLog(arrival, request.method).entry(
      `the script has run to its end, and its reply is held up by something that is still open: probably ${arrival.script.keepsOpen?.join(", or ")}. ` +
        'Close it, as in "await pool.end()", or move the work into "export default async () => { … }", whose reply does not wait.',
    );
  }, PATIENCE_MS).unref();
  exchange.defer(() => clearInterval(timer));
}
