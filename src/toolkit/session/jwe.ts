// Compact JWE (RFC 7516) with a shared key: "alg" is "dir", and "enc" is "A256GCM" (RFC 7518, sections 4.5 and 5.3).
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";

/** `{"alg":"dir","enc":"A256GCM"}` in base64url. */
const HEADER = "eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0";
const IV_SIZE = 12;
const TAG_SIZE = 16;

/** A token's characters besides its content: the header, four dots, the IV and the tag. */
export const FRAME_LENGTH = 39 + 4 + 16 + 22;

/** A token that holds `value` as JSON. */
export function encrypt(value: object, key: Buffer): string {
  const iv = randomBytes(IV_SIZE);
  const cipher = createCipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(HEADER));
  const sealed = cipher.update(JSON.stringify(value)).toString("base64url");
  cipher.final();
  return `${HEADER}..${iv.toString("base64url")}.${sealed}.${cipher.getAuthTag().toString("base64url")}`;
}

/** The value, if `token` is exactly as a holder of `key` made it. Its header is authenticated, and never obeyed. */
export function decrypt(token: string, key: Buffer): unknown {
  const parts = token.split(".");
  if (parts.length !== 5 || parts[1] !== "") return undefined;
  const iv = strictBytes(parts[2] as string);
  const sealed = strictBytes(parts[3] as string);
  const tag = strictBytes(parts[4] as string);
  if (iv?.length !== IV_SIZE || !sealed || tag?.length !== TAG_SIZE) return undefined;
  const decipher = createDecipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(parts[0] as string));
  const text = decipher.setAuthTag(tag).update(sealed);
  try {
    decipher.final();
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}

/** Node's decoder skips stray characters and spare bits, which would give one token many spellings. */
function strictBytes(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "base64url");
  return bytes.toString("base64url") === text ? bytes : undefined;
}
