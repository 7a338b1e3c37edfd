import { decodeOctets, type Encoding } from "./charset.js";

const DOUBLE_BYTE = ["shift_jis", "euc-jp", "euc-kr", "gbk", "gb18030", "big5"];

let tables: Map<Encoding, Map<string, string>> | undefined;

/** Node only decodes legacy encodings, so the table for writing one is made by decoding every sequence. */
function tableFor(encoding: Encoding): Map<string, string> {
  tables ??= new Map();
  let table = tables.get(encoding);
  if (table) return table;
  const sequences: string[] = [];
  for (let lead = 0x80; lead <= 0xff; lead++) {
    sequences.push(String.fromCharCode(lead));
    if (!DOUBLE_BYTE.includes(encoding)) continue;
    for (let trail = 0x40; trail <= 0xfe; trail++) sequences.push(String.fromCharCode(lead, trail));
  }
  table = new Map();
  const characters = decodeOctets(sequences.join("\n"), encoding).split("\n");
  for (const [index, character] of characters.entries()) {
    if (character !== "\ufffd" && !table.has(character)) table.set(character, sequences[index] as string);
  }
  tables.set(encoding, table);
  return table;
}

/** Whether `encodeText` can write this encoding. ISO-2022-JP has shift states, and is only read. */
export function canEncode(encoding: Encoding): boolean {
  return encoding !== "iso-2022-jp";
}

/** An HTML character reference, which is also how browsers submit what a page's encoding lacks. */
export function characterReference(character: string): string {
  return `&#${character.codePointAt(0)};`;
}

/** Encodes text. `substitute` gives the ASCII that stands in for a character which the encoding lacks. */
export function encodeText(text: string, encoding: Encoding, substitute: (character: string) => string): Buffer {
  if (encoding === "utf-8") return Buffer.from(text);
  if (encoding === "utf-16le") return Buffer.from(text, "utf16le");
  if (encoding === "utf-16be") return Buffer.from(text, "utf16le").swap16();
  const octets = text.replace(
    /[^\0-\x7f]/gu,
    (character) => tableFor(encoding).get(character) ?? substitute(character),
  );
  return Buffer.from(octets, "latin1");
}
