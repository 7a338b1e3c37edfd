// Compact JWE (RFC 7516) with a shared key: "alg" is "dir", and "enc" is "A256GCM" (RFC 7518, sections 4.5 and 5.3).
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";

/** `{"alg":"dir","enc":"A256GCM"}` in base64url. */
const HEADER = "eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0";
const IV_SIZE = 12;
const TAG_SIZE = 16;

export function encrypt(text: string, key: Buffer): string {
  const iv = randomBytes(IV_SIZE);
  const cipher = createCipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(HEADER));
  const sealed = cipher.update(text);
  cipher.final();
  return [HEADER, "", ...[iv, sealed, cipher.getAuthTag()].map((part) => part.toString("base64url"))].join(".");
}

/** The length of what `encrypt` makes of so many bytes. */
export function encryptedLength(bytes: number): number {
  return [IV_SIZE, bytes, TAG_SIZE].reduce((sum, size) => sum + Math.ceil((size * 4) / 3), HEADER.length + 4);
}

/** The text, if `token` is exactly as a holder of `key` made it. Its header is authenticated, and never obeyed. */
export function decrypt(token: string, key: Buffer): string | undefined {
  const [header = "", wrappedKey, ...parts] = token.split(".");
  const [iv, sealed, tag] = parts.map(strictBytes);
  if (wrappedKey !== "" || parts.length !== 3 || iv?.length !== IV_SIZE || !sealed || tag?.length !== TAG_SIZE) {
    return undefined;
  }
  const decipher = createDecipheriv("aes-256-gcm", key, iv, { authTagLength: TAG_SIZE });
  const text = decipher.setAAD(Buffer.from(header)).setAuthTag(tag).update(sealed);
  try {
    decipher.final();
  } catch {
    return undefined;
  }
  return text.toString();
}

/** Node's decoder skips stray characters and spare bits, which would give one token many spellings. */
function strictBytes(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64url");
  return bytes.toString("base64url") === text ? bytes : undefined;
}
