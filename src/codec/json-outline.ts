// Measures JSON text without parsing it. Parsed, 16 MB of `[{},{},…]` takes over 500 MB.

export interface JsonOutline {
  /** How many values have no values inside them. */
  leaves: number;
  depth: number;
  /** As written, with its escapes. */
  longestKey: number;
  /** The top-level member that was asked for, as written between its quotes, if it is a string. */
  member?: string;
}

/** The text is not checked: for malformed JSON the result means nothing. */
export function jsonOutline(text: string, memberName?: string): JsonOutline {
  const outline: JsonOutline = { leaves: 1, depth: 0, longestKey: 0 };
  let depth = 0;
  let lastString = "";
  let isWanted = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      const start = ++at;
      while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
      lastString = text.slice(start, at);
      if (isWanted && depth === 1) outline.member = lastString;
    } else if (character === ":") {
      outline.longestKey = Math.max(outline.longestKey, lastString.length);
      isWanted = depth === 1 && lastString === memberName;
    } else if (character === ",") {
      outline.leaves++;
      isWanted = false;
    } else if (character === "[" || character === "{") outline.depth = Math.max(outline.depth, ++depth);
    else if (character === "]" || character === "}") depth--;
  }
  return outline;
}
