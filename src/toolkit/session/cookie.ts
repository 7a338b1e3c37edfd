import { createHmac } from "node:crypto";
import type { Context } from "../../api/current.js";
import { trimBlanks } from "../../codec/cookies.js";
import type { Env } from "../../http/variables.js";
import type { Head } from "../../response/head.js";
import { cookieStrings } from "../../response/set-cookie.js";
import { isRecord } from "../shared.js";
import { decrypt, encrypt, encryptedLength } from "./jwe.js";
import type { SessionSettings } from "./options.js";
import { now } from "./record.js";

const MIN_SECRET_LENGTH = 32;

/** Browsers keep 4096 bytes, but by default nginx takes no more than that for the whole header. */
const MAX_SIZE = 3700;

/** A browser sends a name twice if another path or a parent domain has it too. More than a few is only work for us. */
const MAX_NAMESAKES = 4;

/** Headers that a cache in front obeys rather than Cache-Control. */
const CACHE_OVERRIDES = /^(?:surrogate-control|x-accel-expires|.+-cache-control)$/;

/** A session's cookie in one request: encrypted claims, each with a version `v` and an end `exp`. */
export class SessionCookie {
  readonly #context: Context;
  readonly #settings: SessionSettings;
  readonly #secrets: string[];
  /** By the secret's place. A cold request pays for each. */
  readonly #keys: Buffer[] = [];

  constructor(context: Context, settings: SessionSettings) {
    this.#context = context;
    this.#settings = settings;
    this.#secrets = secretsIn(context.request.env);
  }

  /** The claims that the client sent, if they are ours and still hold. `isStale` means that an older secret made them. */
  read(): { claims: Record<string, unknown>; isStale: boolean } | undefined {
    const start = `${this.#settings.name}=`;
    const pairs = (this.#context.request.env.HTTP_COOKIE ?? "").split(";").map(trimBlanks);
    for (const pair of pairs.filter((it) => it.startsWith(start)).slice(0, MAX_NAMESAKES)) {
      // Some clients and proxies escape the dots.
      const token = pair.slice(start.length).replace(/%(?:2[de]|5f)/gi, decodeURIComponent);
      for (let at = 0; at < this.#secrets.length; at++) {
        const claims = parseClaims(decrypt(token, this.#key(at)));
        if (claims) return { claims, isStale: at > 0 };
      }
    }
    return undefined;
  }

  /** Throws if these claims don't fit. `spare` is room to leave, in bytes. */
  checkSize(claims: object, spare = 0): void {
    const size = this.#settings.name.length + encryptedLength(Buffer.byteLength(JSON.stringify(claims)) + spare);
    if (size <= MAX_SIZE) return;
    throw new RangeError(
      `The session is too large for a cookie: ${size} bytes, of at most ${MAX_SIZE}. Keep it on the server: session({ store: fileStore(folder) }), or a SessionStore of your own.`,
    );
  }

  /** Sets the cookie, for the browser to keep until `end`. */
  write(claims: object, end: number): void {
    this.checkSize(claims);
    this.#set(encrypt(JSON.stringify(claims), this.#key(0)), Math.max(1, Math.ceil(end - now())));
  }

  remove(): void {
    this.#set("", 0);
  }

  #set(token: string, maxAge: number): void {
    const { name, cookie = {} } = this.#settings;
    const { request, output } = this.#context;
    const { head } = output;
    const needsSecure = /^__(?:host|http|secure)-/i.test(name) || /^none$/i.test(cookie.sameSite ?? "");
    const secure = cookie.secure ?? (request.url.protocol === "https" || needsSecure || cookie.partitioned);
    const attributes = { ...cookie, secure, httpOnly: cookie.httpOnly ?? true, sameSite: cookie.sameSite ?? "Lax" };
    // The token goes in afterwards: as a value, its dots would be escaped and it would be no JWE.
    const line = (cookieStrings({ ...attributes, name, value: "", maxAge })[0] as string).replace("=", `=${token}`);
    const others = valuesOf(head, "set-cookie").filter((value) => !value.startsWith(`${name}=`));
    head.set("Set-Cookie", ...others, line);
    // Whatever the script has said: a cache that kept this reply would hand the session to the next visitor.
    head.remove((key) => CACHE_OVERRIDES.test(key));
    head.set("Cache-Control", "private, no-store");
  }

  /** The name is part of the key, so that one cookie's value is worthless in another. */
  #key(at: number): Buffer {
    this.#keys[at] ??= createHmac("sha256", this.#secrets[at] as string)
      .update(`tscgi session 1 ${this.#settings.name}`)
      .digest();
    return this.#keys[at];
  }
}

/** Tells caches that the reply depends on who asks. The script's own Cache-Control stands. */
export function markPersonal(head: Head): void {
  if (!head.get("cache-control")) head.set("Cache-Control", "private");
  if (!/\bcookie\b|\*/i.test(valuesOf(head, "vary").join())) head.add("Vary", "Cookie");
}

function valuesOf(head: Head, key: string): string[] {
  return head.fields.filter(([name]) => name.toLowerCase() === key).map(([, value]) => value);
}

function parseClaims(text: string | undefined): Record<string, unknown> | undefined {
  try {
    const claims: unknown = text && JSON.parse(text);
    return isRecord(claims) && claims.v === 1 && Number(claims.exp) > now() ? claims : undefined;
  } catch {
    return undefined;
  }
}

/** No message may show any part of a secret. */
function secretsIn(env: Env): string[] {
  const secrets = (env.TSCGI_SECRET ?? "")
    .split(",")
    .map((secret) => secret.trim())
    .filter(Boolean);
  if (secrets.length > 0 && secrets.every((secret) => secret.length >= MIN_SECRET_LENGTH)) return secrets;
  const problem =
    secrets.length === 0
      ? "TSCGI_SECRET is not set"
      : `TSCGI_SECRET has a secret of under ${MIN_SECRET_LENGTH} characters`;
  throw new Error(
    `${problem}, and a session needs it. Make one with: openssl rand -hex 32. Put TSCGI_SECRET=... in the file that the envFile setting names, or in the server's variables.`,
  );
}
