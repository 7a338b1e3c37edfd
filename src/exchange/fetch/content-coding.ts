// `fetch()` decompresses a body, but keeps the Content-Encoding and Content-Length of the compressed one.
import { IS_BUN } from "../../system/bun.js";

/** How much of a body tells whether it is compressed. */
export const TELLING_SIZE = 4;

/** Whether Node's `fetch()` made this very response, and knows all of its codings. */
export function isDecodedByFetch(response: Response, codings: string): boolean {
  // Bun's can be told not to decompress.
  return !IS_BUN && response.url !== "" && /^(?:\s*(?:(?:x-)?gzip|deflate|br)\s*(?:,|$))+$/i.test(codings);
}

/** Whether a body that starts with these bytes can't be in these codings. A copy of a fetched response has no other mark. */
export function contradicts(start: Buffer, codings: string): boolean {
  switch (codings.split(",").at(-1)?.trim().toLowerCase()) {
    case "gzip":
    case "x-gzip":
      return start[0] !== 0x1f || start[1] !== 0x8b;
    case "zstd":
      // A frame, or one to be skipped (RFC 8878, section 3.1).
      return !/^(?:28b52ffd|5.2a4d18)$/.test(start.toString("hex", 0, 4));
    case "deflate":
      return isText(start) || !(decodes("inflateSync", start) || decodes("inflateRawSync", start));
    case "br":
      return isText(start) || !decodes("brotliDecompressSync", start);
    default:
      return false;
  }
}

/** Brotli and raw deflate have no signature, and some text is a valid start of either. */
function isText(start: Buffer): boolean {
  const text = new TextDecoder().decode(start.subarray(0, 256), { stream: true });
  return start.length >= TELLING_SIZE && !/[^\t\n\r -~\xa0-\ufffc]/.test(text);
}

function decodes(decoder: "inflateSync" | "inflateRawSync" | "brotliDecompressSync", start: Buffer): boolean {
  const zlib = process.getBuiltinModule("node:zlib");
  const { BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  const finishFlush = decoder === "brotliDecompressSync" ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH;
  try {
    zlib[decoder](start.subarray(0, 4096), { finishFlush, maxOutputLength: 65_536 });
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
  }
}
