import { Parser } from "htmlparser2";
import { byteOrderMark, decodeOctets, type Encoding, encodingFor } from "../../codec/charset.js";

/** Elements whose text is not part of the page's. */
const HIDDEN = new Set(["script", "style", "title", "template"]);

/** Elements that can stand in the middle of a word. Every other one parts words. */
const INLINE = new Set(
  "a abbr acronym b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s samp small span strike strong sub sup time tt u var wbr".split(
    " ",
  ),
);

/** What an HTML page says. */
export interface PageText {
  /** The content of each META element, by its name in lower case. The first that has any wins. */
  meta: Map<string, string>;
  /** The text, with that of ALT attributes. */
  text: string;
}

/** With `cut`, the markup stops somewhere inside the page, and an unfinished tag or entity at its end is left out. */
export function readHtml(markup: string, cut: boolean): PageText {
  const page: PageText = { meta: new Map(), text: "" };
  let hidden = 0;
  const parser = new Parser({
    onopentag(name, attributes) {
      if (!INLINE.has(name)) page.text += " ";
      if (HIDDEN.has(name)) hidden++;
      const key = attributes.name?.trim().toLowerCase();
      if (name === "meta" && key && !page.meta.get(key)?.trim()) page.meta.set(key, attributes.content ?? "");
      if ((name === "img" || name === "area") && hidden === 0) page.text += `${attributes.alt ?? ""} `;
    },
    onclosetag(name) {
      if (!INLINE.has(name)) page.text += " ";
      if (HIDDEN.has(name) && hidden > 0) hidden--;
    },
    ontext(text) {
      if (hidden === 0) page.text += text;
    },
  });
  parser.write(markup);
  if (!cut) parser.end();
  return page;
}

/** Decodes the start of a file as a browser would: by its byte-order mark, its META charset, or its looks. */
export function decodePage(octets: string, isHtml: boolean, cut: boolean): string {
  const [marked, markLength] = byteOrderMark(octets) ?? [undefined, 0];
  const encoding = marked ?? unmarkedUtf16(octets) ?? (isHtml ? metaCharset(octets) : undefined);
  return decodeOctets(octets.slice(markLength), encoding ?? (looksLikeUtf8(octets, cut) ? "utf-8" : "windows-1252"));
}

/** A stray byte, or a last character that has lost its end, does not outweigh the well-formed ones. */
function looksLikeUtf8(octets: string, cut: boolean): boolean {
  const text = decodeOctets(octets, "utf-8").slice(0, cut ? -1 : undefined);
  const malformed = text.split("\ufffd").length - 1;
  return malformed === 0 || text.replace(/[\0-\x7f\ufffd]/g, "").length > malformed;
}

function unmarkedUtf16(octets: string): Encoding | undefined {
  if (/^(?:[^\0]\0){2}/.test(octets)) return "utf-16le";
  return /^(?:\0[^\0]){2}/.test(octets) ? "utf-16be" : undefined;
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
