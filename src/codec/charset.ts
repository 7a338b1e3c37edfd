/** An encoding's name in the WHATWG Encoding Standard, in lower case. */
export type Encoding = string;

/** Bytes 0x80 to 0x9F. Node 20's TextDecoder reads windows-1252 as Latin-1, so the table is here. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Bytes 0xA0 to 0xFF. Node 20 lacks this encoding. */
const ISO_8859_16 =
  "\xa0ĄąŁ€„Š§š©Ș«Ź\xadźŻ°±ČłŽ”¶·žčș»ŒœŸżÀÁÂĂÄĆÆÇÈÉÊËÌÍÎÏĐŃÒÓÔŐÖŚŰÙÚÛÜĘȚßàáâăäćæçèéêëìíîïđńòóôőöśűùúûüęțÿ";

let decoders: Map<Encoding, InstanceType<typeof TextDecoder>> | undefined;

/** The encoding that a label such as `latin1` or `Shift_JIS` stands for, or `undefined` for an unknown one. */
export function encodingFor(label: string): Encoding | undefined {
  const name = label.trim().toLowerCase();
  if (name === "utf-8" || name === "iso-8859-16") return name;
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

/** Whether every character is below U+0080. */
export function isAscii(text: string): boolean {
  if (text.length > 64) return Buffer.byteLength(text) === text.length;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0x7f) return false;
  return true;
}

/** The UTF-8 bytes of `text`, as octets. */
export function utf8Octets(text: string): string {
  return isAscii(text) ? text : Buffer.from(text).toString("latin1");
}

/** The text that `octets` hold as UTF-8, or `undefined` when they are malformed. */
export function strictUtf8(octets: string): string | undefined {
  if (isAscii(octets)) return octets;
  const bytes = Buffer.from(octets, "latin1");
  const text = bytes.toString();
  return !text.includes("\ufffd") || bytes.equals(Buffer.from(text)) ? text : undefined;
}

/**
 * The encoding for undeclared octets that are not all UTF-8: UTF-8 still, unless the stray bytes outnumber the
 * well-formed characters. Western text makes a few of those by chance, as in `É”` and `ß“`, and they don't count.
 */
export function likelyEncoding(octets: string): Encoding {
  const text = decodeOctets(octets, "utf-8");
  // A U+FFFD that was there before is well-formed, and the loop takes it for a stray byte.
  let lead = 2 * (octets.split("\xef\xbf\xbd").length - 1);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0xfffd) lead--;
    else if (code > 0x7f && code >> 6 !== 9 && code >> 6 !== 31) lead++;
  }
  return lead < 0 ? "windows-1252" : "utf-8";
}

/**
 * Whether octets would be nonsense in windows-1252. The signs are a run of high bytes (Cyrillic, Greek, Chinese, Korean),
 * the byte pairs of Shift_JIS, a byte that it leaves unused, and a symbol in a word (Central European, DOS, Mac).
 */
export function plainlyNotWestern(octets: string): boolean {
  return /([^\0-\x7f\xa0])(?!\1)[^\0-\x7f\xa0]{3}|(?:[\x81-\x9f][@-\xfc]){3}|(?:[\x82\x83\x88-\x8c][@-\xfc]){2}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x82-\x84\x86-\x8e\xa3-\xa5\xb1\xb3\xb6\xb9\xbe\xbf][a-z]/.test(
    octets,
  );
}

/** Decodes octets. With no encoding they are read as UTF-8 if they can be, and by `likelyEncoding` if not. */
export function decodeOctets(octets: string, encoding?: Encoding): string {
  switch (encoding) {
    case undefined:
      return strictUtf8(octets) ?? decodeMalformed(octets, likelyEncoding(octets));
    case "utf-8":
      return isAscii(octets) ? octets : Buffer.from(octets, "latin1").toString();
    case "windows-1252":
      return decodeByTable(octets, 0x80, WINDOWS_1252);
    case "iso-8859-16":
      return decodeByTable(octets, 0xa0, ISO_8859_16);
    case "euc-kr":
      return decodeKorean(octets);
    default:
      // The standard decodes GBK as gb18030, its superset.
      return decodeNatively(octets, encoding === "gbk" ? "gb18030" : encoding);
  }
}

/** Decodes by `likelyEncoding`'s answer. A stray byte in UTF-8 was mostly pasted from windows-1252, and is read so. */
export function decodeMalformed(octets: string, encoding: Encoding): string {
  if (encoding !== "utf-8") return decodeOctets(octets, encoding);
  // 0xFF is far more often junk than "ÿ", so it is left to become U+FFFD.
  const sound = /[\0-\x7f\xff]+|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/y;
  const mended = Buffer.allocUnsafe(3 * octets.length);
  let size = 0;
  for (let at = 0; at < octets.length; ) {
    sound.lastIndex = at;
    if (sound.test(octets)) while (at < sound.lastIndex) mended[size++] = octets.charCodeAt(at++);
    else size += mended.write(WINDOWS_1252[octets.charCodeAt(at++) - 0x80] ?? octets.charAt(at - 1), size);
  }
  return mended.toString("utf8", 0, size);
}

function decodeByTable(octets: string, first: number, table: string): string {
  const utf16 = Buffer.allocUnsafe(octets.length * 2);
  for (let at = 0; at < octets.length; at++) {
    const byte = octets.charCodeAt(at);
    const code = byte >= first && byte < first + table.length ? table.charCodeAt(byte - first) : byte;
    utf16[at * 2] = code;
    utf16[at * 2 + 1] = code >> 8;
  }
  return utf16.toString("utf16le");
}

function decodeNatively(octets: string, encoding: Encoding): string {
  decoders ??= new Map();
  let decoder = decoders.get(encoding);
  if (!decoder) {
    decoder = new TextDecoder(encoding, { ignoreBOM: true });
    decoders.set(encoding, decoder);
  }
  return decoder.decode(Buffer.from(octets, "latin1"));
}

let hangul: Map<string, string> | undefined;

/**
 * Browsers' EUC-KR is Windows code page 949, and Node's is the older standard. The 8,822 syllables
 * that the code page adds fill the unused byte pairs in Unicode order, so they can be worked out.
 */
function addedHangul(): Map<string, string> {
  let standard = "";
  for (let lead = 0xb0; lead <= 0xc8; lead++) {
    for (let trail = 0xa1; trail <= 0xfe; trail++) standard += String.fromCharCode(lead, trail);
  }
  const known = new Set(decodeNatively(standard, "euc-kr"));
  const added = new Map([
    ["\xa2\xe6", "€"],
    ["\xa2\xe7", "®"],
  ]);
  let syllable = 0xac00;
  for (let lead = 0x81; lead <= 0xc6; lead++) {
    for (let trail = 0x41; trail <= (lead <= 0xa0 ? 0xfe : 0xa0); trail++) {
      if ((trail > 0x5a && trail < 0x61) || (trail > 0x7a && trail < 0x81)) continue;
      while (known.has(String.fromCharCode(syllable))) syllable++;
      if (syllable <= 0xd7a3) added.set(String.fromCharCode(lead, trail), String.fromCharCode(syllable++));
    }
  }
  return added;
}

function decodeKorean(octets: string): string {
  hangul ??= addedHangul();
  return octets.replace(/[\x81-\xfe][\x41-\xfe]|[\x80-\xff]/g, (pair) => {
    return hangul?.get(pair) ?? (/^[\xa1-\xfe]{2}$/.test(pair) ? decodeNatively(pair, "euc-kr") : "\ufffd");
  });
}

/** The encoding that a leading byte-order mark names, and the mark's length. */
export function byteOrderMark(octets: string): [Encoding, number] | undefined {
  if (octets.startsWith("\xef\xbb\xbf")) return ["utf-8", 3];
  if (octets.startsWith("\xff\xfe")) return ["utf-16le", 2];
  if (octets.startsWith("\xfe\xff")) return ["utf-16be", 2];
  return undefined;
}

/** UTF-16 that has no byte-order mark, told by the zeros in its first characters. */
export function unmarkedUtf16(octets: string): Encoding | undefined {
  if (/^(?:[^\0]\0){3}/.test(octets)) return "utf-16le";
  return /^(?:\0[^\0]){3}/.test(octets) ? "utf-16be" : undefined;
}
