import { utf8Octets } from "../codec/charset.js";
import { parseCookies } from "../codec/cookies.js";
import { type HeaderValue, parseContentType } from "../codec/header-value.js";
import { HttpError } from "../http/http-error.js";
import type { Env } from "../http/variables.js";
import { tempRoot } from "../system/temp-folder.js";
import { quoted } from "../text/printable.js";
import { Body, type BodySource } from "./body.js";
import { type Fields, urlencodedFields } from "./fields.js";
import { forwardedHop, type Hop } from "./forwarded.js";
import { applyMount } from "./mount.js";
import { multipartFields } from "./multipart-form.js";
import { type OwnUrl, ownOrigin, ownUrl } from "./own-url.js";
import { Params } from "./params.js";
import type { Settings } from "./settings.js";
import { type Advice, decodeDocument, optionEncoding } from "./text.js";
import { untypedFields } from "./untyped-form.js";
import { UploadStore } from "./upload-store.js";

const URLENCODED = "application/x-www-form-urlencoded";

/** Each parameter's last value, or an upload's base name. It has no prototype. */
export type Form = Record<string, string | undefined>;

/**
 * The one request builder: variables, a body source and settings, whichever gateway they come from.
 * Everything is worked out on first use. `limit` is the `maxPostSize` in force for that use.
 */
export class CgiRequest {
  readonly env: Env;
  readonly settings: Readonly<Settings>;
  readonly method: string;
  readonly body: Body;
  /** Why no script may see this request. */
  readonly refusal: HttpError | undefined;
  #query: Fields | undefined;
  #bodyFields: Fields | undefined;
  #formFailure: unknown;
  #form: Form | undefined;
  #params: Params | undefined;
  #cookies: Record<string, string> | undefined;
  #url: OwnUrl | undefined;
  #proxy: [Hop | undefined] | undefined;
  #store: UploadStore | undefined;

  /** `query` stands in for the query string, where parameters come from the command line. */
  constructor(env: Env, source: BodySource, settings: Readonly<Settings>, query?: Fields) {
    // Some servers give the query only here. An empty QUERY_STRING stands: a rewrite may have dropped it on purpose.
    const asked = env.QUERY_STRING === undefined && /^[^?#]*\?([^#]*)/.exec(env.REQUEST_URI ?? "");
    if (asked) env.QUERY_STRING = asked[1];
    // Caddy calls a body with no type a form. It passes a type that the client did send under both names.
    if (env.CONTENT_TYPE === URLENCODED && !env.HTTP_CONTENT_TYPE && env.SERVER_SOFTWARE?.startsWith("Caddy")) {
      env.CONTENT_TYPE = "";
    }
    this.refusal = settings.mount ? applyMount(env, settings.mount, settings.basePath) : undefined;
    this.env = env;
    this.settings = settings;
    this.method = env.REQUEST_METHOD || "GET";
    this.body = new Body(env, source, settings);
    this.#query = query;
  }

  get query(): Fields {
    this.#query ??= this.env.QUERY_STRING
      ? urlencodedFields(utf8Octets(this.env.QUERY_STRING), { settings: this.settings })
      : [];
    return this.#query;
  }

  get cookies(): Record<string, string> {
    this.#cookies ??= parseCookies(this.env.HTTP_COOKIE ?? "");
    return this.#cookies;
  }

  get url(): OwnUrl {
    this.#url ??= ownUrl(this.env, this.settings, this.proxy);
    return this.#url;
  }

  /** That of `url`, without the work on its other parts. */
  get origin(): string {
    return (this.#url || this.settings.baseUrl ? this.url : ownOrigin(this.env, this.proxy)).origin;
  }

  /** What a proxy in `trustProxy` says of the request, if it came through one. */
  get proxy(): Hop | undefined {
    if (!this.settings.trustProxy) return undefined;
    this.#proxy ??= [forwardedHop(this.env, this.settings)];
    return this.#proxy[0];
  }

  /** The client's address, by `trustProxy`. */
  get remoteAddress(): string | undefined {
    const { proxy } = this;
    return proxy ? proxy.for : this.env.REMOTE_ADDR || undefined;
  }

  get uploads(): UploadStore {
    this.#store ??= new UploadStore(tempRoot(this.env), this.settings.uploadDir);
    return this.#store;
  }

  /** The global `FORM`. */
  get form(): Form {
    if (!this.#form) {
      const form: Form = Object.create(null);
      for (const field of this.query) form[field[0]] = field[1].toString();
      for (const field of this.bodyFields(this.settings.maxPostSize)) form[field[0]] = field[1].toString();
      this.#form = form;
    }
    return this.#form;
  }

  /** A request header, by its HTTP name in any letter case. */
  header(name: string): string | undefined {
    const variable = name.toUpperCase().replaceAll("-", "_");
    // nginx sends these two empty when the client sent none.
    if (variable === "CONTENT_TYPE" || variable === "CONTENT_LENGTH") return this.env[variable] || undefined;
    // The usual mod_rewrite rule for passing Authorization leaves it under this name.
    const rewritten = variable === "AUTHORIZATION" ? this.env.REDIRECT_HTTP_AUTHORIZATION : undefined;
    return this.env[`HTTP_${variable}`] ?? rewritten;
  }

  /** All request headers, by lower-case name. */
  headers(): Record<string, string> {
    const headers: Record<string, string> = Object.create(null);
    const sent = Object.keys(this.env).filter((variable) => variable.startsWith("HTTP_"));
    for (const variable of [...sent, "CONTENT_TYPE", "CONTENT_LENGTH", "AUTHORIZATION"]) {
      const name = variable
        .replace(/^HTTP_/, "")
        .replaceAll("_", "-")
        .toLowerCase();
      const value = this.header(name);
      if (value !== undefined) headers[name] = value;
    }
    return headers;
  }

  params(limit: number): Params {
    const body = this.bodyFields(limit);
    this.#params ??= new Params(this.query, body);
    return this.#params;
  }

  /** The fields of a form body. If reading them fails once it fails always: a form is never half-parsed. */
  bodyFields(limit: number): Fields {
    if (this.body.length === 0) return [];
    if (!this.body.gone) this.body.check(limit);
    if (this.#formFailure) throw this.#formFailure;
    try {
      this.#bodyFields ??= this.#readForm(limit);
      return this.#bodyFields;
    } catch (error) {
      if (this.body.gone) return [];
      this.#formFailure = error;
      throw error;
    }
  }

  /** The whole body as text. `fallback` is the charset to assume when the client names none, and `chosen` overrules it. */
  text(limit: number, fallback = this.settings.charset, chosen?: string): string {
    this.#refuseCompressed();
    const declared = chosen ? optionEncoding(chosen) : this.#contentType().parameters.get("charset");
    const advice: Advice = ["The request body", "Utils.text({ charset }) or Utils.json({ charset })"];
    return decodeDocument(this.body.bytes(limit), declared, fallback, advice);
  }

  /** The body in pieces that the caller may keep. */
  *copiedChunks(): Generator<Buffer> {
    for (const chunk of this.body.chunks(this.settings.maxPostSize)) yield Buffer.from(chunk);
  }

  /** Removes the private upload folder, if there is one. */
  removeUploads(): void {
    this.#store?.close();
  }

  #contentType(): HeaderValue {
    return parseContentType(this.env.CONTENT_TYPE ?? "");
  }

  #readForm(limit: number): Fields {
    const { value: type, parameters } = this.#contentType();
    const multipart = type === "multipart/form-data";
    if (type && !multipart && type !== URLENCODED) return [];
    const context = { settings: this.settings, charset: parameters.get("charset"), query: this.query };
    if (!type) return untypedFields(this.body, this.method, limit, context);
    this.#refuseCompressed();
    return multipart
      ? multipartFields(this.body.chunks(limit), parameters.get("boundary"), context, this.uploads)
      : urlencodedFields(this.body.bytes(limit).toString("latin1"), context);
  }

  /** Only real codings: some clients put their charset in this header. */
  #refuseCompressed(): void {
    const coding = this.env.HTTP_CONTENT_ENCODING;
    if (coding && /gzip|deflate|compress|zstd|\bbr\b/i.test(coding)) {
      throw new HttpError(415, `The request body has Content-Encoding ${quoted(coding)}. Send it uncompressed.`);
    }
  }
}
