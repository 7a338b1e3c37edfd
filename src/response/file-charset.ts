import { readSync } from "node:fs";
import { byteOrderMark, encodingFor, likelyEncoding, unmarkedUtf16 } from "../codec/charset.js";

const SAMPLE_SIZE = 64 * 1024;

/** How far to look for a byte that is not ASCII. Each request for a range of a huge log would pay for more. */
const SEARCH_SIZE = 16 * 1024 * 1024;

/** A META element, CSS's `@charset`, or an XML declaration. */
const DECLARATION = /(?:<meta\s[^<>]*charset\s*=|^@charset|^<\?xml[^>]*encoding\s*=)\s*["']?([\w-]+)/i;

/** The charset that an open text file's bytes have, or `""` if there is no telling. `setting` is the site's own. */
export function fileCharset(file: number, setting: string): string {
  const buffer = Buffer.allocUnsafe(SAMPLE_SIZE);
  const read = (at: number) => buffer.subarray(0, readSync(file, buffer, 0, SAMPLE_SIZE, at));
  const start = read(0).toString("latin1");
  const isUtf8Site = encodingFor(setting) === "utf-8";
  const utf8 = isUtf8Site ? setting : "UTF-8";
  const marked = byteOrderMark(start)?.[0] ?? unmarkedUtf16(start);
  if (marked) return marked === "utf-8" ? utf8 : marked;
  const named = encodingFor(DECLARATION.exec(start.slice(0, 4096))?.[1] ?? "utf-8");
  const declared = named?.startsWith("utf-") ? undefined : named;
  for (let at = 0; at < SEARCH_SIZE; at += SAMPLE_SIZE) {
    const piece = read(at);
    // ASCII reads the same in any charset, but for ISO-2022-JP, which has nothing else.
    if (piece.length === 0) return declared === "iso-2022-jp" ? declared : setting;
    if (process.getBuiltinModule("node:buffer").isAscii(piece)) continue;
    // From its first other byte, so that the sample's end can't cut the only character that there is.
    const sample = read(at + piece.findIndex((byte) => byte > 0x7f)).toString("latin1");
    return likelyEncoding(sample) === "utf-8" ? utf8 : (declared ?? (isUtf8Site ? "" : setting));
  }
  return declared ?? setting;
}
