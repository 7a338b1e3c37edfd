// Next builds `request.url` from the address on which it believes that it listens, and has no setting for another. It
// notes that URL on each request, under a key that it does not document. If the key changes, route handlers see that
// address again, and nothing else breaks.
import type { IncomingMessage, Server } from "node:http";

const NOTES = Symbol.for("NextInternalRequestMeta");

function keepPublicOrigin(request: IncomingMessage): void {
  const { "x-forwarded-proto": protocol, "x-forwarded-host": host } = request.headers;
  if (!protocol || !host) return;
  let url: string | undefined;
  const notes = {
    get initURL() {
      return url;
    },
    set initURL(given) {
      url = given?.replace(/^https?:\/\/[^/]*/, () => `${protocol}://${host}`);
    },
  };
  Reflect.set(request, NOTES, notes);
}

export function showNextItsUrl(server: Server): void {
  server.prependListener("request", keepPublicOrigin);
}
