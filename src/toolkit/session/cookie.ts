// Loops stand where callbacks and patterns would read as well, since a cold request pays to compile each of those.
import { createHmac } from "node:crypto";
import type { Context } from "../../api/current.js";
import { trimBlanks } from "../../codec/cookies.js";
import type { Env } from "../../http/variables.js";
import { isHttps } from "../../request/own-url.js";
import { isCacheRule } from "../../response/cache-rules.js";
import { cookieStrings } from "../../response/set-cookie.js";
import { isRecord } from "../shared.js";
import { decrypt, encrypt, FRAME_LENGTH } from "./jwe.js";
import type { SessionSettings } from "./options.js";
import { now } from "./record.js";

const MIN_SECRET_LENGTH = 32;

/** Browsers keep 4096 bytes, but by default nginx takes no more than that for the whole header. */
const MAX_SIZE = 3700;

/** A browser sends a name twice if another path or a parent domain has it too. More than a few is only work for us. */
const MAX_NAMESAKES = 4;

/** By cookie name and secret. A host derives each key only once. */
const keys = new Map<string, Buffer>();

/** More than a site has, unless it makes up names as it runs. */
const MAX_KEYS = 64;

/** A session's cookie in one request: encrypted claims, each with a version `v` and an end `exp`. */
export class SessionCookie {
  readonly #context: Context;
  readonly #settings: SessionSettings;
  readonly #secrets: string[];
  /** The `Set-Cookie` value that the reply has, if it has one. */
  #line: string | undefined;

  constructor(context: Context, settings: SessionSettings) {
    this.#context = context;
    this.#settings = settings;
    this.#secrets = secretsIn(context.request.env);
  }

  /** The claims that the client sent, if they are ours and still hold. `isStale` means that an older secret made them. */
  read(): { claims: Record<string, unknown>; isStale: boolean } | undefined {
    const start = `${this.#settings.name}=`;
    const pairs = (this.#context.request.env.HTTP_COOKIE ?? "").split(";");
    for (let next = 0, tried = 0; next < pairs.length && tried < MAX_NAMESAKES; next++) {
      const pair = trimBlanks(pairs[next] as string);
      if (!pair.startsWith(start)) continue;
      tried++;
      let token = pair.slice(start.length);
      // Some clients and proxies escape the dots.
      if (token.includes("%")) token = token.replace(/%(?:2[de]|5f)/gi, decodeURIComponent);
      for (let at = 0; at < this.#secrets.length; at++) {
        const claims = decrypt(token, this.#key(at));
        if (isRecord(claims) && claims.v === 1 && Number(claims.exp) > now()) return { claims, isStale: at > 0 };
      }
    }
    return undefined;
  }

  /** Throws if these claims don't fit. `spare` is room to leave, in bytes. */
  checkSize(claims: object, spare = 0): void {
    const bytes = Buffer.byteLength(JSON.stringify(claims)) + spare;
    const size = this.#settings.name.length + FRAME_LENGTH + Math.ceil((bytes * 4) / 3);
    if (size <= MAX_SIZE) return;
    throw new RangeError(
      `The session is too large for a cookie: ${size} bytes, of at most ${MAX_SIZE}. Keep it on the server: session({ store: fileStore(folder) }), or a SessionStore of your own.`,
    );
  }

  /** Sets the cookie, for the browser to keep until `end`. With no claims it removes it. */
  write(claims: object | undefined, end: number): void {
    const { name, cookie } = this.#settings;
    const { request, output } = this.#context;
    const { head } = output;
    const token = claims ? encrypt(claims, this.#key(0)) : "";
    const maxAge = claims ? Math.max(1, Math.ceil(end - now())) : 0;
    const { baseUrl, basePath } = request.settings;
    const https = isHttps(request.env, request.proxy, baseUrl);
    // The usual cookie is spelled out: the general writer would cost a cold request a millisecond.
    const line =
      cookie || name.startsWith("__")
        ? customLine(this.#settings, token, maxAge, https, basePath)
        : `${name}=${token}; path=${basePath || "/"}; max-age=${maxAge}${https ? "; secure" : ""}; HttpOnly; SameSite=Lax`;
    if (this.#line) {
      const others = head.fields.filter(([key, value]) => key.toLowerCase() === "set-cookie" && value !== this.#line);
      head.set("Set-Cookie", ...others.map(([, value]) => value));
    }
    head.add("Set-Cookie", line);
    this.#line = line;
  }

  /** Tells caches that the reply depends on who asks. The script's own word stands, unless the cookie is set. */
  markPersonal(): void {
    const { head } = this.#context.output;
    // A cache that kept such a reply would hand the session to the next visitor.
    if (this.#line) head.remove(isCacheRule);
    if (!head.get("cache-control")) head.add("Cache-Control", this.#line ? "private, no-store" : "private");
    head.varyBy("Cookie");
  }

  /** The name is part of the key, so that one cookie's value is worthless in another. */
  #key(at: number): Buffer {
    const { name } = this.#settings;
    const secret = this.#secrets[at] as string;
    const id = `${name} ${secret}`;
    let key = keys.get(id);
    if (!key) {
      if (keys.size >= MAX_KEYS) keys.clear();
      key = createHmac("sha256", secret).update(`tscgi session 1 ${name}`).digest();
      keys.set(id, key);
    }
    return key;
  }
}

function customLine(
  { name, cookie = {} }: SessionSettings,
  token: string,
  maxAge: number,
  https: boolean,
  basePath?: string,
): string {
  const needsSecure = /^__(?:host|http|secure)-/i.test(name) || /^none$/i.test(cookie.sameSite ?? "");
  const secure = cookie.secure ?? (https || needsSecure || cookie.partitioned);
  const attributes = { ...cookie, secure, httpOnly: cookie.httpOnly ?? true, sameSite: cookie.sameSite ?? "Lax" };
  // The token goes in afterwards: as a value, its dots would be escaped and it would be no JWE.
  return (cookieStrings({ ...attributes, name, value: "", maxAge }, basePath)[0] as string).replace("=", `=${token}`);
}

/** No message may show any part of a secret. */
function secretsIn(env: Env): string[] {
  const given = (env.TSCGI_SECRET ?? "").split(",");
  const secrets: string[] = [];
  for (let at = 0; at < given.length; at++) {
    const secret = (given[at] as string).trim();
    if (secret.length >= MIN_SECRET_LENGTH) secrets.push(secret);
    else if (secret) throw secretError(`TSCGI_SECRET has a secret of under ${MIN_SECRET_LENGTH} characters`);
  }
  if (secrets.length === 0) throw secretError("TSCGI_SECRET is not set");
  return secrets;
}

function secretError(problem: string): Error {
  return new Error(
    `${problem}, and a session needs it. Make one with: openssl rand -hex 32. Put TSCGI_SECRET=... in the file that the envFile setting names, or in the server's variables.`,
  );
}
