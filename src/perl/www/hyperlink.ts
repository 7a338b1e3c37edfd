import { escapeHtml } from "../../text/escape.js";
import { listFunction } from "./list-function.js";

/** What no URL in running text holds. Chinese and Japanese punctuation needs no space to end one. */
const STOP = String.raw`\s\0-\x1f\x7f\u200b<>"\x60“”«»、。，．；：！？（）［］「」『』【】《》〈〉〔〕`;

/** The scripts in which a word can touch a URL: those that have no spaces, and Korean, whose particles take none. */
const UNSPACED = ["Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"]
  .map((script) => String.raw`\p{sc=${script}}`)
  .join("");

const ATOM = String.raw`[\p{sc=Latin}\d_%+-]`;
const ADDRESS = String.raw`(?<!${ATOM}[.']?|@|//)${ATOM}+(?:[.']${ATOM}+)*@(?:[\p{sc=Latin}\d-]+\.)+(?:xn--[a-z\d-]+|[a-z]{2,})(?![a-z\d])`;
const SCHEME = String.raw`(?<![a-z\d])(?:(?:https?|ftp|gopher|telnet|wais)://|mailto:|news:)`;

const BRACKETS = String.raw`()[\]{}`;

const CANDIDATE = new RegExp(`(${SCHEME})|${ADDRESS}`, "giu");

/** A piece of a URL, up to and with the next bracket. It ends at a letter of an unspaced script. */
const START = new RegExp(`[^${STOP}${UNSPACED}${BRACKETS}]*([${BRACKETS}])?`, "iuy");

/** A piece of what may be more of that URL. Another URL is not. */
const TAIL = new RegExp(`(?:(?!(?<=[${UNSPACED}])${SCHEME})[^${STOP}${BRACKETS}])*([${BRACKETS}])?`, "iuy");

const ENDS_UNSPACED = new RegExp(`[${UNSPACED}ー、。，]$`, "u");

/** The Japanese and Korean particles that follow a noun, and so a URL. */
const PARTICLE =
  /^(?:を|です|から|[はがにでへとのも](?!\p{sc=Hiragana})|(?:에서?|[을를은는이가와과]|으?로|입니다)(?!\p{sc=Hangul}))/u;

/** A clause is scanned again for URLs, so a bound on it keeps the time linear. */
const LONGEST_CLAUSE = 200;

const CLOSING_PUNCTUATION = ".,;:!?'’…";
const OPENING = "([{";
const CLOSING = ")]}";

/**
 * Turns plain text into HTML, with a link for each ftp, gopher, http, https, mailto, news, telnet and wais URL,
 * and for each mail address. All other text is escaped, so the result is safe in `raw()`.
 * @example hyperlink("See http://example.org/."); // 'See <A HREF="http://example.org/">http://example.org/</A>.'
 */
export const hyperlink = listFunction(linkUrls);

function linkUrls(text: string): string {
  let markup = "";
  let copied = 0;
  CANDIDATE.lastIndex = 0;
  for (let match = CANDIDATE.exec(text); match; match = CANDIDATE.exec(text)) {
    const [found, scheme] = match;
    let shown = found;
    if (scheme) {
      const open = [0, 0, 0];
      const start = readPieces(START, text, CANDIDATE.lastIndex, open);
      const tail = ownTail(text, match.index, start, CANDIDATE.lastIndex + start.length, open);
      const rest = withoutClosingPunctuation(start + tail);
      if (rest === "") continue;
      shown = scheme + rest;
    }
    const target = scheme ? shown : `mailto:${encodeURI(shown)}`;
    markup += `${escapeHtml(text.slice(copied, match.index))}<A HREF="${escapeHtml(target)}">${escapeHtml(shown)}</A>`;
    copied = CANDIDATE.lastIndex = match.index + shown.length;
  }
  return markup + escapeHtml(text.slice(copied));
}

/**
 * The unspaced letters at `end`, if they belong to the URL at `index`, as in `/wiki/茶`. They are the sentence going on
 * where it also touches the URL's front, where a host or file name is complete, and where they start with a particle.
 */
function ownTail(text: string, index: number, start: string, end: number, open: number[]): string {
  const inSentence = ENDS_UNSPACED.test(text.slice(Math.max(index - 2, 0), index));
  const complete = /\.[a-z]+$|^[^/]*[a-z\d]$/i.test(start);
  if (start !== "" && (inSentence || complete || PARTICLE.test(text.slice(end, end + 4)))) return "";
  const tail = readPieces(TAIL, text, end, open);
  // After a bare host, words that run up to a comma or full stop are a clause and not a path.
  const isClause = tail.length <= LONGEST_CLAUSE && /[、。，！？]/.test(text.charAt(end + tail.length));
  return isClause && /^[^/]+\/$/.test(start) ? "" : tail;
}

/**
 * Reads pieces from `from` on, up to a closing bracket that the URL did not open: `/wiki/Tea_(meal)` stays whole.
 * `open` counts the open brackets of each kind.
 */
function readPieces(piece: RegExp, text: string, from: number, open: number[]): string {
  piece.lastIndex = from;
  for (let bracket = piece.exec(text)?.[1]; bracket; bracket = piece.exec(text)?.[1]) {
    const kind = Math.max(OPENING.indexOf(bracket), CLOSING.indexOf(bracket));
    const count = (open[kind] ?? 0) + (OPENING.includes(bracket) ? 1 : -1);
    if (count < 0) return text.slice(from, piece.lastIndex - 1);
    open[kind] = count;
  }
  return text.slice(from, piece.lastIndex);
}

function withoutClosingPunctuation(url: string): string {
  let end = url.length;
  while (end > 0 && CLOSING_PUNCTUATION.includes(url.charAt(end - 1))) end--;
  return url.slice(0, end);
}
