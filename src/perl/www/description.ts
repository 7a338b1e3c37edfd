import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { optionEncoding } from "../../request/text.js";
import { listFunction } from "./list-function.js";
import { decodePage } from "./page-charset.js";
import { type PageText, readHtml } from "./page-text.js";

/** No encoding takes more for a character, its shift sequences and a CR included. */
const BYTES_PER_CHARACTER = 8;

/** A browser looks this far for a META charset. */
const PRESCAN_SIZE = 1024;

/**
 * How much `extract_description` and `extract_meta` read and return.
 * @example description.words = 20;
 */
export const description = {
  /** How many characters of a file are read. Default 2048. */
  chars: 2048,
  /** The most words in a description. Default 50. */
  words: 50,
  /** Of a file that has no byte-order mark or META charset, such as `"windows-1251"`. By default it is detected. */
  charset: undefined as string | undefined,
};

/** The last page parsed. It is matched by content, since a file can change twice within one tick of its clock. */
let cached: { key: string; page: PageText } | undefined;

function limit(name: "chars" | "words"): number {
  const value = description[name];
  if (typeof value === "number" && value >= 0) return Math.floor(value);
  throw new RangeError(`description.${name} must be a number that is not negative, and is ${String(value)}.`);
}

function readStart(file: string, size: number): { octets: string; more: boolean } {
  let handle: number | undefined;
  try {
    handle = openSync(file, "r");
    const length = fstatSync(handle).size;
    const bytes = Buffer.allocUnsafe(Math.min(size, length + 1));
    return { octets: bytes.toString("latin1", 0, readSync(handle, bytes)), more: length > size };
  } catch (cause) {
    const error = new Error(`Cannot read ${file}: ${(cause as Error).message}`);
    throw Object.assign(error, { code: (cause as NodeJS.ErrnoException).code, path: file });
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}

function readPage(file: string, isHtml: boolean): PageText {
  const chars = limit("chars");
  const { octets, more } = readStart(file, PRESCAN_SIZE + chars * BYTES_PER_CHARACTER);
  const fallback = description.charset ? optionEncoding(description.charset) : undefined;
  const key = `${isHtml} ${fallback} ${chars} ${more} ${octets}`;
  if (cached?.key !== key) {
    // One character a line break, so that the limit falls at the same word in a copy that was saved on Windows.
    const characters = [...decodePage(octets, { file, isHtml, cut: more, fallback }).replace(/\r\n?/g, "\n")];
    const text = characters.slice(0, chars).join("");
    cached = { key, page: isHtml ? readHtml(text, characters.length > chars) : { meta: new Map(), text } };
  }
  return cached.page;
}

function isHtmlFile(file: string): boolean {
  return /\.(?:html?|shtml)$/i.test(file);
}

/**
 * Describes an HTML or text file: by its META description, or else by its first words. Gives `""` for a file that
 * does not end in .htm, .html, .shtml or .txt, and throws for one that can't be read.
 * @example extract_description("/var/www/html/tea.html"); // "How to brew green tea"
 */
export const extract_description = listFunction((file) => {
  if (!isHtmlFile(file) && !/\.txt$/i.test(file)) return "";
  const { meta, text } = readPage(file, isHtmlFile(file));
  const source = meta.get("description")?.trim() || meta.get("dc.description")?.trim() || text;
  return (source.match(/\S+/g) ?? []).slice(0, limit("words")).join(" ");
});

/**
 * The content of an HTML file's META element with this name, in any letter case, or `""`.
 * @example extract_meta("/var/www/html/tea.html", "keywords"); // "tea, brewing"
 */
export function extract_meta(file: string, name: string): string {
  return isHtmlFile(file) ? (readPage(file, true).meta.get(name.trim().toLowerCase()) ?? "") : "";
}
