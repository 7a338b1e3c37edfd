// Conditional requests (RFC 9110, section 13).

/** Apache adds this to the ETag of what it compresses, and leaves it on when a client sends that back. */
const CODING_SUFFIX = /-(?:gzip|br)"$/;

export interface ConditionalRequest {
  readonly method: string;
  header(name: string): string | undefined;
}

/** The status that answers a request whose condition is false, in the order of section 13.2.2. */
export function failedCondition(
  request: ConditionalRequest,
  etag: string,
  modified: string,
): "304" | "412" | undefined {
  const { method } = request;
  if (method === "OPTIONS" || method === "TRACE") return undefined;
  const reads = method === "GET" || method === "HEAD";
  const tags = (name: string) =>
    request
      .header(name)
      ?.match(/(?:W\/)?"[^"]*"|[^\s,]+/g)
      ?.flatMap((tag) => [tag, tag.replace(CODING_SUFFIX, '"')]);
  /** `NaN` unless the header is an HTTP date, so that no comparison holds. */
  const newerBy = (name: string) => Date.parse(modified) - httpTime(request.header(name));
  const opaque = (tag: string) => tag.replace(/^W\//, "");
  const changed = tags("If-Match")?.every((tag) => tag !== "*" && !isStrongMatch(tag, etag));
  if (changed ?? newerBy("If-Unmodified-Since") > 0) return "412";
  const known = tags("If-None-Match")?.some((tag) => tag === "*" || opaque(tag) === opaque(etag));
  if (known ?? (reads && newerBy("If-Modified-Since") <= 0)) return reads ? "304" : "412";
  return undefined;
}

/** Whether a `Range` is for this version of the file (section 13.1.5). */
export function rangeApplies(request: ConditionalRequest, etag: string, modified: string): boolean {
  const version = request.header("If-Range");
  return request.method === "GET" && (version === undefined || version === modified || isStrongMatch(version, etag));
}

function isStrongMatch(tag: string, etag: string): boolean {
  return tag === etag && !tag.startsWith("W/");
}

/** Reads the three forms of section 5.6.7. `Date.parse` finds a date in anything, and takes asctime for local time. */
function httpTime(text = ""): number {
  return Date.parse(`${/^\w+,? [\w -]+ \d\d:\d\d:\d\d(?: \d{4}$|(?= GMT$))/.exec(text)?.[0]} GMT`);
}
