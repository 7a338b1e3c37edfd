import { escapeHtml } from "../../text/html.js";

/** A scheme, then all up to a character that no URL in running text holds. Chinese and Japanese need no space to end one. */
const CANDIDATE =
  /(?<![a-z\d])((?:https?|ftp|gopher|telnet|wais):\/\/|mailto:|news:)([^\s\0-\x1f\x7f<>"`“”«»、。，；：！？（）「」『』【】]+)/gi;

const CLOSING_PUNCTUATION = ".,;:!?'’…";
const OPENING = "([{";
const CLOSING = ")]}";

/** Escapes `text`, and wraps each URL in it in a link. */
export function linkUrls(text: string): string {
  let markup = "";
  let copied = 0;
  for (const match of text.matchAll(CANDIDATE)) {
    const [, scheme = "", candidate = ""] = match;
    const rest = withoutClosingPunctuation(candidate);
    if (rest === "") continue;
    const url = escapeHtml(scheme + rest);
    markup += `${escapeHtml(text.slice(copied, match.index))}<A HREF="${url}">${url}</A>`;
    copied = match.index + scheme.length + rest.length;
  }
  return markup + escapeHtml(text.slice(copied));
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
