import { decodeOctets, strictUtf8 } from "../codec/charset.js";
import { percentEncode } from "../codec/percent.js";

/** The variables that a server passes with a request (RFC 3875, section 4.1). */
export type Env = Record<string, string | undefined>;

/** A variable's bytes as text. In a URL, raw bytes that are not UTF-8 are escaped, for the form's charset to read. */
export function decodeVariable(name: string, octets: string): string {
  const isUrl = name === "QUERY_STRING" || name === "REQUEST_URI";
  return isUrl ? (strictUtf8(octets) ?? percentEncode(octets, /[\x80-\xff]/g)) : decodeOctets(octets);
}

/** A client's `Proxy` header arrives as this, which HTTP libraries take for their proxy ("httpoxy"). It is dropped. */
export const PROXY_HEADER = "HTTP_PROXY";

/** Headers that hold one value. A second comes from a server's configuration, to replace the first. */
const SINGLE_VALUED = /^HTTP_(?:HOST|AUTHORIZATION|CONTENT_LENGTH|CONTENT_TYPE)$/;

/** The value of a variable that came twice. The lines of a repeated header are joined (RFC 3875, section 4.1.18). */
export function repeatedVariable(name: string, first: string, second: string): string {
  if (!name.startsWith("HTTP_") || SINGLE_VALUED.test(name)) return second;
  return first && second ? first + (name === "HTTP_COOKIE" ? "; " : ", ") + second : first || second;
}
