// "Octets" are strings with one character, U+0000 to U+00FF, for each byte.

const SCRATCH_SIZE = 32 * 1024;

let shared: Buffer | undefined;

/** Throws for a string that should have been octets. */
export function refuseWide(): never {
  throw new RangeError(
    "Wide character in octet string: only code points up to 255 are octets. For text, use url_encode_utf8.",
  );
}

/** Returns `text`, or throws if it is not octets. */
export function checkedOctets(text: string): string {
  return /[^\0-\xff]/.test(text) ? refuseWide() : text;
}

/** Room for `size` bytes, to fill and hand to `octetsOf`. It is shared, so nothing else may run in between. */
export function scratch(size: number): Buffer {
  if (size > SCRATCH_SIZE) return Buffer.allocUnsafeSlow(size);
  shared ??= Buffer.allocUnsafeSlow(SCRATCH_SIZE);
  return shared;
}

/** The first `length` bytes of a `scratch`. A call into Node takes longer than spelling out a short string does. */
// biome-ignore format: a list of bytes
export function octetsOf(b: Buffer, length: number): string {
  if (length > 24) return b.toString("latin1", 0, length);
  const spell = String.fromCharCode as (...codes: (number | undefined)[]) => string;
  const padded = length > 16
    ? spell(b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8], b[9], b[10], b[11], b[12], b[13], b[14], b[15],
        b[16], b[17], b[18], b[19], b[20], b[21], b[22], b[23])
    : spell(b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8], b[9], b[10], b[11], b[12], b[13], b[14], b[15]);
  return padded.slice(0, length);
}
