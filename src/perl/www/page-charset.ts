import { analyse } from "chardet";
import { Parser } from "htmlparser2";
import {
  byteOrderMark,
  decodeOctets,
  type Encoding,
  encodingFor,
  isAscii,
  likelyEncoding,
  plainlyNotWestern,
  strictUtf8,
  unmarkedUtf16,
} from "../../codec/charset.js";
import { warn } from "../../http/warn.js";
import { guessingDecoder } from "../../request/text.js";
import { printable } from "../../text/printable.js";

const OPTION = "description.charset";

/** chardet's confidence, of 100, below which its answer is no better than a guess. */
const LEAST_CONFIDENCE = 20;

interface Source {
  file: string;
  isHtml: boolean;
  /** Whether the file goes on after these octets. */
  cut: boolean;
  /** For a file that names no encoding. */
  fallback: Encoding | undefined;
}

/** Decodes the start of a file as a browser would: by its byte-order mark, its META charset, or its looks. */
export function decodePage(octets: string, { file, isHtml, cut, fallback }: Source): string {
  const [marked, markLength] = byteOrderMark(octets) ?? [undefined, 0];
  const encoding = marked ?? unmarkedUtf16(octets) ?? (isHtml ? metaCharset(octets) : undefined) ?? fallback;
  if (encoding) return decodeOctets(octets.slice(markLength), encoding);
  // A last character that has lost its end is no stray byte.
  const whole = cut ? octets.replace(/[\xc2-\xf4][\x80-\xbf]{0,2}$/, "") : octets;
  const detected = detect(whole);
  if (!detected) return guessingDecoder([printable(file), OPTION])(whole);
  // chardet can be sure and wrong, so even a good guess is logged.
  warn(`${printable(file)} names no charset, and was read as ${detected}. Name its charset with ${OPTION}.`);
  return decodeOctets(octets, detected);
}

/** The encoding of text that is plainly neither UTF-8 nor Western, if chardet can tell. */
function detect(octets: string): Encoding | undefined {
  if (strictUtf8(octets) !== undefined || likelyEncoding(octets) === "utf-8" || !plainlyNotWestern(octets)) return;
  // Markup and English words would outvote the rest.
  const words = octets.split(/[\t-\r <>"]/).filter((word) => !isAscii(word));
  for (const { name, confidence } of analyse(Buffer.from(words.join(" "), "latin1"))) {
    const encoding = encodingFor(name);
    if (confidence < LEAST_CONFIDENCE || encoding === "windows-1252") return;
    if (encoding && !encoding.startsWith("utf-")) return encoding;
  }
}

function metaCharset(octets: string): Encoding | undefined {
  let encoding: Encoding | undefined;
  const parser = new Parser({
    onopentag(name, attributes) {
      if (name !== "meta") return;
      const isContentType = attributes["http-equiv"]?.trim().toLowerCase() === "content-type";
      const inContent = isContentType
        ? /charset\s*=\s*["']?([^\s;"']+)/i.exec(attributes.content ?? "")?.[1]
        : undefined;
      encoding ??= encodingFor(attributes.charset ?? inContent ?? "");
    },
  });
  parser.write(octets);
  // A page whose META could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith("utf-16") ? "utf-8" : encoding;
}
