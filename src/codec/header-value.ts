/** A header value such as `text/html; charset=utf-8`. */
export interface HeaderValue {
  /** What stands before the first `;`, in lower case. */
  value: string;
  /** By lower-case name. The first of a name wins. */
  parameters: Map<string, string>;
}

/** Whether `text` is an HTTP token (RFC 9110, section 5.6.2), as a header's name must be. */
export function isToken(text: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(text);
}

function endsValue(header: string, quote: number): boolean {
  let next = quote + 1;
  while (header[next] === " " || header[next] === "\t") next++;
  return next === header.length || header[next] === ";";
}

/**
 * Where the string that opens at `open` closes. Some clients escape a quote with `\`, and browsers send `\` as plain
 * text, even just before the closing quote. So escapes are tried first, and given up when they make no sense.
 */
function closingQuote(header: string, open: number): number {
  let at = open + 1;
  while (at < header.length && header[at] !== '"') at += header[at] === "\\" ? 2 : 1;
  if (at < header.length && endsValue(header, at)) return at;
  at = header.indexOf('"', open + 1);
  while (at >= 0 && !endsValue(header, at)) at = header.indexOf('"', at + 1);
  return at < 0 ? header.length : at;
}

/** A request's Content-Type, in which some clients put a comma for a semicolon, and a proxy joins two with one. */
export function parseContentType(header: string): HeaderValue {
  return parseHeaderValue(
    header.includes(",") ? header.replace(/("[^"]*")|,(?=\s|$|[\w-]+[=/])/g, (_, quoted) => quoted ?? ";") : header,
  );
}

/** Splits a value from its parameters. Of the backslash escapes only `\"` is undone: Windows paths come unescaped. */
export function parseHeaderValue(header: string): HeaderValue {
  const until = (from: number) => {
    const index = header.indexOf(";", from);
    return index < 0 ? header.length : index;
  };
  let end = until(0);
  const parsed: HeaderValue = { value: header.slice(0, end).trim().toLowerCase(), parameters: new Map() };
  while (end < header.length) {
    const start = end + 1;
    end = until(start);
    const segment = header.slice(start, end);
    const equals = segment.indexOf("=");
    if (equals < 0) continue;
    const name = segment.slice(0, equals).trim().toLowerCase();
    // Not trim(): in octets, 0xA0 is part of a character and no space.
    let from = start + equals + 1;
    let to = end;
    while (from < to && header.charCodeAt(from) <= 0x20) from++;
    while (to > from && header.charCodeAt(to - 1) <= 0x20) to--;
    let value = header.slice(from, to);
    if (header[from] === '"') {
      const close = closingQuote(header, from);
      value = header.slice(from + 1, close).replaceAll('\\"', '"');
      end = until(close);
    }
    if (!parsed.parameters.has(name)) parsed.parameters.set(name, value);
  }
  return parsed;
}
