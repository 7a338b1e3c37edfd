// Password hashes. Each holds its own cost and salt, so the cost can be raised without locking anyone out.
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

/** scrypt's N, r and p. This takes 16 MiB, which overlapping logins on a small server can afford. */
const COST = [2 ** 14, 8, 5];

function derive(password: string, salt: string, [N, r, p]: number[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they send an accent.
    scrypt(password.normalize("NFKC"), salt, 32, { N, r, p, maxmem: 2 ** 28 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("hex");
  return ["scrypt", ...COST, salt, (await derive(password, salt, COST)).toString("hex")].join(":");
}

/** With no hash it takes as long to say no, so that the time does not tell which names exist. */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  if (hash === undefined) return hashPassword(password).then(() => false);
  const [, N, r, p, salt = "", key = ""] = hash.split(":");
  return timingSafeEqual(await derive(password, salt, [N, r, p].map(Number)), Buffer.from(key, "hex"));
}
