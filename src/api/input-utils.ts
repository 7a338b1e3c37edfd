import { decodeOctets, strictUtf8 } from "../codec/charset.js";
import { cookieItems, parseCookies } from "../codec/cookies.js";
import type { Env } from "../http/variables.js";
import type { Fields, Value } from "../request/fields.js";
import { parseJson } from "../request/json.js";
import type { Vars } from "../request/params.js";
import { parseSetting } from "../request/settings.js";
import { Upload } from "../request/upload.js";
import { BINDING, type Binding } from "./binding.js";

/** The part of `Utils` that reads the request. */
export class InputUtils {
  readonly [BINDING]: Binding;

  constructor(binding: Binding) {
    this[BINDING] = binding;
  }

  // Parameters

  /**
   * Reads the form now, which otherwise happens on first use. A larger body than `maxPostSize` bytes is a 413.
   * @example Utils.parse({ maxPostSize: 65536 });
   */
  parse(options?: { maxPostSize?: number; max_post_size?: number }): 1 {
    const limit = options?.maxPostSize ?? options?.max_post_size;
    if (limit) this[BINDING].limit = parseSetting("maxPostSize", limit, "maxPostSize") as number;
    this[BINDING].request.params(this[BINDING].limit);
    return 1;
  }

  /**
   * With a name: its value, an array for several, or `undefined` for none. Without: all names, in order.
   * @example const tags = Utils.param("tag"); // "a", or ["a", "b"]
   */
  param(): string[];
  param(name: string): string | Upload | (string | Upload)[] | undefined;
  param(name?: string): Value | Value[] | undefined {
    return name === undefined ? this[BINDING].params.names() : oneOrMany(this[BINDING].params.values(name));
  }

  /**
   * All of a name's values as strings, whether there are none, one or several.
   * @example for (const tag of Utils.multiParam("tag")) save(tag);
   */
  multiParam(name: string): string[] {
    return this[BINDING].params.values(name).map(String);
  }

  /**
   * A name's last value in the query string. The body is not read.
   * @example const page = Number(Utils.queryParam("page") ?? 1);
   */
  queryParam(name: string): string | undefined {
    return valuesOf(this[BINDING].request.query, name).at(-1);
  }

  /**
   * All of a name's values in the query string. The body is not read.
   * @example const tags = Utils.queryParams("tag"); // ["a", "b"]
   */
  queryParams(name: string): string[] {
    return valuesOf(this[BINDING].request.query, name);
  }

  /**
   * A name's last value in the form body.
   * @example const password = Utils.bodyParam("password");
   */
  bodyParam(name: string): string | undefined {
    return valuesOf(this[BINDING].request.bodyFields(this[BINDING].limit), name).at(-1);
  }

  /**
   * All of a name's values in the form body.
   * @example for (const id of Utils.bodyParams("delete")) remove(id);
   */
  bodyParams(name: string): string[] {
    return valuesOf(this[BINDING].request.bodyFields(this[BINDING].limit), name);
  }

  /**
   * All parameters as a writable object: `param` and `getQueryString` see changes. With a delimiter, several values
   * are one string, when read and when written.
   * @example Utils.vars().page = "2";
   */
  getVars(delimiter?: string): Vars {
    return delimiter ? this[BINDING].params.joined(delimiter) : this[BINDING].params.vars;
  }

  // Uploads

  /**
   * A field's last upload.
   * @example Utils.upload("photo")?.saveAs("/var/photos");
   */
  upload(name: string): Upload | undefined {
    return this.uploads(name).at(-1);
  }

  /**
   * All of a field's uploads.
   * @example const sizes = Utils.uploads("photos").map((photo) => photo.size);
   */
  uploads(name: string): Upload[] {
    return this[BINDING].params.values(name).filter((value) => value instanceof Upload);
  }

  /**
   * The headers that came with an upload, given the upload or its file name.
   * @example Utils.uploadInfo("cv.pdf")?.["Content-Type"];
   */
  uploadInfo(file: string | Upload | (string | Upload)[] | undefined): Record<string, string> | undefined {
    const uploads = this[BINDING].request
      .bodyFields(this[BINDING].limit)
      .flatMap(([, value]) => (value instanceof Upload ? value : []));
    const wanted = [file].flat()[0];
    const upload =
      uploads.find((it) => it === wanted || it.name === wanted) ?? uploads.find((it) => it.filename === wanted);
    const capitalized = (name: string) => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
    return (
      upload && Object.fromEntries(Object.entries(upload.headers).map(([name, value]) => [capitalized(name), value]))
    );
  }

  /**
   * The folder that holds this request's uploads under their base names.
   * @example readFileSync(join(Utils.uploadDir, FORM.photo));
   */
  get uploadDir(): string {
    this[BINDING].request.bodyFields(this[BINDING].limit);
    return this[BINDING].request.uploads.folder;
  }

  // The body

  /**
   * The body as bytes, up to `maxBufferSize`.
   * @example createHmac("sha256", secret).update(Utils.bytes());
   */
  bytes(): Buffer {
    return this[BINDING].request.body.bytes(this[BINDING].limit);
  }

  /**
   * The body as text, in `options.charset` or else the charset that its Content-Type names.
   * @example const lines = Utils.text().split("\n");
   */
  text(options?: { charset?: string | undefined }): string {
    return this[BINDING].request.text(this[BINDING].limit, undefined, options?.charset);
  }

  /**
   * The body parsed as JSON. A malformed one is a 400. Its shape is not checked against `T`.
   * @example const note = Utils.json<{ text: string }>();
   */
  json<T = unknown>(options?: { charset?: string | undefined }): T {
    return parseJson(this[BINDING].request.text(this[BINDING].limit, "utf-8", options?.charset)) as T;
  }

  // Cookies, headers and variables

  /**
   * One cookie's value.
   * @example const theme = Utils.cookie("theme") ?? "light";
   */
  cookie(name: string): string | undefined {
    return this[BINDING].request.cookies[name];
  }

  /**
   * The items of a cookie that was set from an array. None if there is no such cookie.
   * @example const seen = Utils.cookieList("seen"); // ["7", "12"]
   */
  cookieList(name: string): string[] {
    return cookieItems(this.rawCookie(name) ?? "");
  }

  /**
   * The names and values of a cookie that was set from an object. None if there is no such cookie.
   * @example const { theme = "light" } = Utils.cookieHash("prefs");
   */
  cookieHash(name: string): Record<string, string | undefined> {
    const items = this.cookieList(name);
    const hash: Record<string, string> = Object.create(null);
    for (let at = 0; at < items.length; at += 2) hash[items[at] as string] = items[at + 1] ?? "";
    return hash;
  }

  /**
   * One cookie's value as the client sent it, with its escapes and quotes.
   * @example Utils.rawCookie("seen"); // "a%20b&c"
   */
  rawCookie(name: string): string | undefined {
    return parseCookies(this.env.HTTP_COOKIE ?? "", String)[name];
  }

  /**
   * All cookies, by name.
   * @example const { sid } = Utils.getParsedCookies();
   */
  getParsedCookies(): Record<string, string | undefined> {
    return this[BINDING].request.cookies;
  }

  /**
   * A request header, by its name in any letter case.
   * @example Utils.requestHeader("User-Agent");
   */
  requestHeader(name: string): string | undefined {
    return this[BINDING].request.header(name);
  }

  /**
   * All request headers, by lower-case name.
   * @example Utils.requestHeaders()["user-agent"];
   */
  requestHeaders(): Record<string, string | undefined> {
    return this[BINDING].request.headers();
  }

  /**
   * The request's CGI variables.
   * @example Utils.env.SERVER_SOFTWARE;
   */
  get env(): Env {
    return this[BINDING].request.env;
  }

  /**
   * The name and password in `Authorization: Basic` (RFC 7617), as the client claims them. Nothing has checked them.
   * @example const { user, password } = Utils.basicAuth() ?? {};
   */
  basicAuth(): { user: string; password: string } | undefined {
    const [, base64 = ""] =
      /^basic +([a-z\d+/]+)={0,2}$/i.exec(this.requestHeader("Authorization")?.trim() ?? "") ?? [];
    const octets = Buffer.from(base64, "base64").toString("latin1");
    const text = strictUtf8(octets) ?? decodeOctets(octets, "windows-1252");
    const colon = text.indexOf(":");
    if (colon < 0 || base64.length % 4 === 1 || /[\0-\x1f\x7f]/.test(text)) return undefined;
    return { user: text.slice(0, colon), password: text.slice(colon + 1) };
  }

  /** The user whom the server has authenticated, such as `"kim"`. */
  remoteUser(): string | undefined {
    return this.env.REMOTE_USER || undefined;
  }

  /** What follows the script's name in the path: `"/7"` for `/notes.cgi/7`, else `""`. */
  getPathInfo(): string {
    return this.env.PATH_INFO ?? "";
  }

  /** The path info as a place in the file system, such as `"/var/www/html/7"`, if the server gives one. */
  getPathTranslated(): string | undefined {
    return this.env.PATH_TRANSLATED || undefined;
  }

  /** The client's IP address, such as `"192.0.2.7"`. Behind a proxy, set `trustProxy`. */
  getRemoteAddr(): string | undefined {
    return this[BINDING].request.remoteAddress;
  }

  /** The client's host name, such as `"pc7.example.org"`, or else its address. */
  getRemoteHost(): string | undefined {
    return (!this[BINDING].request.proxy && this.env.REMOTE_HOST) || this.getRemoteAddr();
  }

  /** The `Host` header, such as `"example.org:8080"`. The server's name stands in for a malformed one. */
  getHost(): string {
    return this[BINDING].request.url.host;
  }

  /** The `Referer` header, such as `"https://example.org/from"`. */
  getReferer(): string | undefined {
    return this.env.HTTP_REFERER;
  }

  /** `"http"` or `"https"`. */
  getProtocol(): "http" | "https" {
    return this[BINDING].request.url.protocol;
  }

  /** `"GET"`, `"POST"` and so on. From a shell it is `"GET"`. */
  getRequestMethod(): string {
    return this[BINDING].request.method;
  }

  /** The body's Content-Type with its parameters, such as `"text/plain; charset=utf-8"`. */
  getContentType(): string | undefined {
    return this[BINDING].request.header("Content-Type");
  }
}

function oneOrMany(values: Value[]): Value | Value[] | undefined {
  return values.length > 1 ? values : values[0];
}

function valuesOf(fields: Fields, name: string): string[] {
  return fields.filter((field) => field[0] === name).map((field) => field[1].toString());
}
