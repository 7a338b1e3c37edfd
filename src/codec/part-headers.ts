import { decodeOctets, encodingFor, utf8Octets } from "./charset.js";
import { isToken, parseHeaderValue } from "./header-value.js";
import { MultipartError } from "./multipart.js";
import { percentDecode } from "./percent.js";

/** A part's headers, by lower-case name. Folded lines are joined, and the first of a name wins. */
export function parsePartHeaders(block: string): Record<string, string> {
  const headers: Record<string, string> = Object.create(null);
  const lines = block.split("\r\n");
  for (let index = 0; block !== "" && index < lines.length; index++) {
    let line = lines[index] as string;
    while (lines[index + 1]?.[0] === " " || lines[index + 1]?.[0] === "\t") line += lines[++index];
    const colon = line.indexOf(":");
    const name = line.slice(0, colon).trim().toLowerCase();
    if (colon < 0 || !isToken(name)) throw new MultipartError("a part has a header line that is not Name: value");
    headers[name] ??= line.slice(colon + 1).trimStart();
  }
  return headers;
}

/** The field name and file name in a `Content-Disposition`, each `undefined` when it is absent. */
export function parseDisposition(header: string): { name: string | undefined; filename: string | undefined } {
  const { parameters } = parseHeaderValue(header);
  return { name: parameter(parameters, "name"), filename: parameter(parameters, "filename") };
}

function parameter(parameters: Map<string, string>, name: string): string | undefined {
  const extended = parameters.get(`${name}*`) || joinSections(parameters, name);
  const decoded = extended && decodeExtended(extended);
  if (decoded) return decoded;
  let plain = parameters.get(name) ?? extended;
  if (plain?.includes("=?")) plain = decodeWords(plain);
  // The HTML standard has browsers escape these three and nothing else, not even "%".
  return plain?.includes("%") ? plain.replace(/%(?:22|0D|0A)/g, decodeURIComponent) : plain;
}

/** `=?charset?B?base64?=` and `=?charset?Q?text?=` (RFC 2047), which .NET and mail libraries send. */
function decodeWords(value: string): string {
  return value.replace(
    /=\?([\w-]+)(?:\*[\w-]*)?\?([bq])\?([ ->@-~]*)\?=(?:\s+(?==\?))?/gi,
    (word, label, kind, text) => {
      const encoding = encodingFor(label);
      const octets = /b/i.test(kind)
        ? Buffer.from(text, "base64").toString("latin1")
        : percentDecode(text.replaceAll("%", "=25").replaceAll("=", "%").replaceAll("_", " "), false);
      return encoding ? decodeOctets(octets, encoding) : word;
    },
  );
}

/** MIME libraries send a long value in numbered sections (RFC 2231, section 3). */
function joinSections(parameters: Map<string, string>, name: string): string | undefined {
  let joined: string | undefined;
  for (let index = 0; ; index++) {
    const section = parameters.get(`${name}*${index}*`) ?? parameters.get(`${name}*${index}`)?.replaceAll("%", "%25");
    if (section === undefined) return joined;
    joined = (joined ?? (parameters.has(`${name}*0*`) ? "" : "''")) + section;
  }
}

/** `charset'language'percent-encoded` (RFC 8187, section 3.2). */
function decodeExtended(value: string): string | undefined {
  const [label = "", , ...rest] = value.split("'");
  const encoding = encodingFor(label);
  if (rest.length === 0 || (label !== "" && !encoding)) return undefined;
  return decodeOctets(percentDecode(utf8Octets(rest.join("'")), false), encoding);
}
