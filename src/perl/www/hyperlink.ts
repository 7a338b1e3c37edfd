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

/** A URL up to its first letter of an unspaced script, or a mail address. */
const CANDIDATE = new RegExp(`(${SCHEME})([^${STOP}${UNSPACED}]*)|${ADDRESS}`, "giu");

/** What may be more of that URL. Another URL is not. */
const TAIL = new RegExp(`(?:(?!(?<=[${UNSPACED}])${SCHEME})[^${STOP}])*`, "iuy");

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
    const [found, scheme, start = ""] = match;
    let shown = found;
    if (scheme) {
      const end = CANDIDATE.lastIndex;
      const rest = withoutClosingPunctuation(start + ownTail(text, match.index, start, end));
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
function ownTail(text: string, index: number, start: string, end: number): string {
  const inSentence = ENDS_UNSPACED.test(text.slice(Math.max(index - 2, 0), index));
  const complete = /\.[a-z]+$|^[^/]*[a-z\d]$/i.test(start);
  if (start !== "" && (inSentence || complete || PARTICLE.test(text.slice(end, end + 4)))) return "";
  TAIL.lastIndex = end;
  const tail = TAIL.exec(text)?.[0] ?? "";
  // After a bare host, words that run up to a comma or full stop are a clause and not a path.
  const isClause = tail.length <= LONGEST_CLAUSE && /[、。，！？]/.test(text.charAt(end + tail.length));
  return isClause && /^[^/]+\/$/.test(start) ? "" : tail;
}

/** A bracket at the end stays if the URL opened it, as in `/wiki/Tea_(meal)`. */
function withoutClosingPunctuation(url: string): string {
  const unopened = [...CLOSING].map(
    (closing, kind) => url.split(closing).length - url.split(OPENING.charAt(kind)).length,
  );
  let end = url.length;
  for (; end > 0; end--) {
    const last = url.charAt(end - 1);
    const kind = CLOSING.indexOf(last);
    const surplus = unopened[kind] ?? 0;
    if (surplus > 0) unopened[kind] = surplus - 1;
    else if (!CLOSING_PUNCTUATION.includes(last)) break;
  }
  return url.slice(0, end);
}
