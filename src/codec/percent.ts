import { checkedOctets, octetsOf, refuseWide, scratch } from "./octets.js";

const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** Up to this length, reading a string's characters beats copying it to bytes first. */
const SHORT = 64;

/** Each hexadecimal digit's value, by character code. Any other makes `high * 16 + low` negative. */
const HEX = new Int16Array(256).fill(-256);
for (let digit = 0; digit < 16; digit++) {
  HEX["0123456789abcdef".charCodeAt(digit)] = HEX["0123456789ABCDEF".charCodeAt(digit)] = digit;
}

function hexPair(high: number, low: number): number {
  return (HEX[high] as number) * 16 + (HEX[low] as number);
}

/** Undoes `%XX`, and `+` when `plus` is set, in a range of `octets`. A stray `%` stays. */
export function percentDecode(octets: string, plus: boolean, from = 0, to = octets.length): string {
  if (to - from > SHORT) return decodeLong(checkedOctets(octets.slice(from, to)), plus);
  const bytes = scratch(SHORT);
  let length = 0;
  for (let at = from; at < to; at++) {
    let byte = octets.charCodeAt(at);
    if (byte > 0xff) refuseWide();
    else if (byte === PLUS && plus) byte = SPACE;
    else if (byte === PERCENT && at + 2 < to) {
      const escaped = hexPair(octets.charCodeAt(at + 1), octets.charCodeAt(at + 2));
      if (escaped >= 0) {
        byte = escaped;
        at += 2;
      }
    }
    bytes[length++] = byte;
  }
  return octetsOf(bytes, length);
}

function decodeLong(octets: string, plus: boolean): string {
  if (!octets.includes("%") && !(plus && octets.includes("+"))) return octets;
  const bytes = scratch(octets.length);
  const size = bytes.write(octets, "latin1");
  const plusToSpace = plus ? PLUS - SPACE : 0;
  let length = 0;
  for (let at = 0; at < size; at++) {
    let byte = bytes[at] as number;
    if (byte === PERCENT && at + 2 < size) {
      const escaped = hexPair(bytes[at + 1] as number, bytes[at + 2] as number);
      if (escaped >= 0) {
        byte = escaped;
        at += 2;
      }
    }
    // Arithmetic, since a branch on every space of a text is mispredicted.
    else byte -= +(byte === PLUS) * plusToSpace;
    bytes[length++] = byte;
  }
  return octetsOf(bytes, length);
}

/** Writes each octet that the global pattern `unsafe` matches as `%XX`. */
export function percentEncode(octets: string, unsafe: RegExp, letterCase: "upper" | "lower" = "upper"): string {
  return octets.replace(unsafe, (octet) => {
    const hex = octet.charCodeAt(0).toString(16).padStart(2, "0");
    return `%${letterCase === "upper" ? hex.toUpperCase() : hex}`;
  });
}

/**
 * A function that writes each octet as `spell` does, in at most three bytes. It is many times faster than
 * `percentEncode` once it is made, which takes longer than a request's few calls do.
 */
export function tableEncoder(spell: (octet: string) => string): (octets: string) => string {
  // An entry holds its bytes, and in the top one their number.
  const table = Int32Array.from({ length: 256 }, (_, code) => {
    const spelled = spell(String.fromCharCode(code));
    return Buffer.from(spelled.padEnd(3, "\0") + String.fromCharCode(spelled.length)).readInt32LE();
  });
  return (octets) => {
    const bytes = scratch(octets.length * 3);
    let length = 0;
    let bits = 0;
    for (let at = 0; at < octets.length; at++) {
      const code = octets.charCodeAt(at);
      const entry = table[code & 0xff] as number;
      bits |= code;
      bytes[length] = entry;
      bytes[length + 1] = entry >> 8;
      bytes[length + 2] = entry >> 16;
      length += entry >> 24;
    }
    return bits > 0xff ? refuseWide() : octetsOf(bytes, length);
  };
}
