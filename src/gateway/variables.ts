import { decodeOctets, strictUtf8 } from "../codec/charset.js";
import { percentEncode } from "../codec/percent.js";

/** A variable's bytes as text. In a URL, raw bytes that are not UTF-8 are escaped, for the form's charset to read. */
export function decodeVariable(name: string, octets: string): string {
  const isUrl = name === "QUERY_STRING" || name === "REQUEST_URI";
  return isUrl ? (strictUtf8(octets) ?? percentEncode(octets, /[\x80-\xff]/g)) : decodeOctets(octets);
}

/** A client's `Proxy` header arrives as this, which HTTP libraries take for their proxy ("httpoxy"). It is dropped. */
export const PROXY_HEADER = "HTTP_PROXY";
