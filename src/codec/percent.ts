// "Octets" are strings with one character, U+0000 to U+00FF, for each byte.

const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

/** Below this length, joining strings beats a round trip through a Buffer. */
const SHORT = 48;

/** The value of a hexadecimal digit's character code, or a negative number. */
function hexValue(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -256;
}

/** Undoes `%XX`, and `+` when `plus` is set. A stray `%` stays. Octets in, octets out. */
export function percentDecode(octets: string, plus: boolean): string {
  if (octets.length > SHORT) return decodeLong(octets, plus);
  let decoded = "";
  let copied = 0;
  for (let at = 0; at < octets.length; at++) {
    const code = octets.charCodeAt(at);
    if (code === PLUS && plus) {
      decoded += `${octets.slice(copied, at)} `;
      copied = at + 1;
    } else if (code === PERCENT && at + 2 < octets.length) {
      const byte = hexValue(octets.charCodeAt(at + 1)) * 16 + hexValue(octets.charCodeAt(at + 2));
      if (byte < 0) continue;
      decoded += octets.slice(copied, at) + String.fromCharCode(byte);
      at += 2;
      copied = at + 1;
    }
  }
  return copied === 0 ? octets : decoded + octets.slice(copied);
}

function decodeLong(octets: string, plus: boolean): string {
  if (!octets.includes("%") && !(plus && octets.includes("+"))) return octets;
  const bytes = Buffer.from(octets, "latin1");
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] as number;
    if (byte === PLUS && plus) byte = SPACE;
    else if (byte === PERCENT && at + 2 < bytes.length) {
      const escaped = hexValue(bytes[at + 1] as number) * 16 + hexValue(bytes[at + 2] as number);
      if (escaped >= 0) {
        byte = escaped;
        at += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.toString("latin1", 0, length);
}

/** Writes each octet that the global pattern `unsafe` matches as `%XX`. */
export function percentEncode(octets: string, unsafe: RegExp, letterCase: "upper" | "lower" = "upper"): string {
  return octets.replace(unsafe, (octet) => {
    const hex = octet.charCodeAt(0).toString(16).padStart(2, "0");
    return `%${letterCase === "upper" ? hex.toUpperCase() : hex}`;
  });
}
