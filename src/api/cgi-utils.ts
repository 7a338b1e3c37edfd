import { utf8Octets } from "../codec/charset.js";
import { appendQuery, encodeQuery, type QueryParams, resolveUrl } from "../codec/url.js";
import { addValue, decodeComponent, decodeUnicode, encodeComponent, encodeUnicode } from "../codec/urlencoded.js";
import { HttpError } from "../http/http-error.js";
import type { Env } from "../http/variables.js";
import { type Fields, urlencodedFields, type Value } from "../request/fields.js";
import type { Params, Vars } from "../request/params.js";
import type { CgiRequest } from "../request/request.js";
import { DEFAULT_SETTINGS, parseSetting, type Settings } from "../request/settings.js";
import { settingEncoding } from "../request/text.js";
import { Upload } from "../request/upload.js";
import {
  type Header,
  type HeaderArgs,
  type HeaderOptions,
  headerBlock,
  parseHeaderArgs,
  parseRedirectArgs,
  type RedirectArgs,
} from "../response/headers.js";
import { sendFile } from "../response/send-file.js";
import { type Cookies, cookieLines, cookieStrings } from "../response/set-cookie.js";
import { escapeHtml, type Html } from "../text/html.js";
import { type Aliases, addOtherNames } from "./aliases.js";
import { APACHE, type ApacheConstants } from "./apache.js";
import { type Context, currentContext, type ErrorHandler } from "./current.js";
import { buildGivenRequest, type GivenRequest } from "./given-request.js";

/** Options for `new CgiUtils()`. */
export interface CgiUtilsOptions extends GivenRequest {
  /** The largest body that this instance reads, in bytes. Default, and for 0: the `maxPostSize` setting. */
  maxPostSize?: number;
  max_post_size?: number;
  /** A request to read instead of the current one. */
  request?: GivenRequest;
  apache_request?: GivenRequest;
}

type Text = string | number | boolean | Html | Upload | null | undefined;
type Content = string | number | Html | Uint8Array;

/** Ties an instance to one request. Otherwise it follows the request that the calling code runs for. */
export let bindUtils: (utils: CgiUtils, context: Context) => CgiUtils;

export interface CgiUtils extends Aliases<CgiUtils>, ApacheConstants {}

/**
 * The class of the global `Utils`: a request's input, its own URL, and its output.
 *
 * @example
 * const utils = new CgiUtils({ request: { env: { QUERY_STRING: "q=tea" } } });
 * utils.param("q"); // "tea"
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addOtherNames installs what the interface declares
export class CgiUtils {
  readonly #given: CgiRequest | undefined;
  readonly #maxPostSize: number | undefined;
  #bound: Context | undefined;

  static {
    bindUtils = (utils, context) => {
      utils.#bound = context;
      return utils;
    };
  }

  constructor(options?: CgiUtilsOptions) {
    if (!options) return;
    const limit = options.maxPostSize ?? options.max_post_size;
    if (limit) this.#maxPostSize = parseSetting("maxPostSize", limit, "maxPostSize") as number;
    const given = options.request ?? options.apache_request ?? (options.env || options.body ? options : undefined);
    if (given) this.#given = buildGivenRequest(given);
  }

  // Parameters

  /**
   * With a name: its value, an array for several, or `undefined` for none. Without: all names, in order.
   * @example const tags = Utils.param("tag"); // "a", or ["a", "b"]
   */
  param(): string[];
  param(name: string): string | Upload | (string | Upload)[] | undefined;
  param(name?: string): Value | Value[] | undefined {
    return name === undefined ? this.#params.names() : oneOrMany(this.#params.values(name));
  }

  /**
   * All of a name's values as strings, whether there are none, one or several.
   * @example for (const tag of Utils.multiParam("tag")) save(tag);
   */
  multiParam(name: string): string[] {
    return this.#params.values(name).map(String);
  }

  /**
   * A name's last value in the query string. The body is not read.
   * @example const page = Number(Utils.queryParam("page") ?? 1);
   */
  queryParam(name: string): string | undefined {
    return lastValue(this.#request.query, name);
  }

  /**
   * A name's last value in the form body.
   * @example const password = Utils.bodyParam("password");
   */
  bodyParam(name: string): string | undefined {
    return lastValue(this.#request.bodyFields(this.#limit), name);
  }

  /**
   * All parameters as a writable object: `param` and `getQueryString` see changes. With a delimiter, several values
   * are one string, when read and when written.
   * @example Utils.vars().page = "2";
   */
  getVars(delimiter?: string): Vars {
    return delimiter ? this.#params.joined(delimiter) : this.#params.vars;
  }

  /**
   * A query string of the current parameters, sorted by name.
   * @example Utils.getQueryString(); // "page=2;q=tea"
   */
  getQueryString(): string {
    return this.urlEncodeVars(this.#params.vars);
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
    return this.#params.values(name).filter((value) => value instanceof Upload);
  }

  /**
   * The headers that came with an upload, given the upload or its file name.
   * @example Utils.uploadInfo("cv.pdf")?.["Content-Type"];
   */
  uploadInfo(file: string | Upload | (string | Upload)[] | undefined): Record<string, string> | undefined {
    const uploads = this.#request
      .bodyFields(this.#limit)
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
    this.#request.bodyFields(this.#limit);
    return this.#request.uploads.folder;
  }

  // The body

  /**
   * The body as bytes, up to `maxBufferSize`.
   * @example createHmac("sha256", secret).update(Utils.bytes());
   */
  bytes(): Buffer {
    return this.#request.body.bytes(this.#limit);
  }

  /**
   * The body as text, in the charset that its Content-Type names.
   * @example const lines = Utils.text().split("\n");
   */
  text(): string {
    return this.#request.text(this.#limit);
  }

  /**
   * The body parsed as JSON. A malformed one is a 400. Its shape is not checked against `T`.
   * @example const note = Utils.json<{ text: string }>();
   */
  json<T = unknown>(): T {
    const text = this.#request.text(this.#limit, "utf-8");
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new HttpError(400, `The request body is not valid JSON: ${(error as Error).message}`);
    }
  }

  // Cookies, headers and variables

  /**
   * One cookie's value.
   * @example const theme = Utils.cookie("theme") ?? "light";
   */
  cookie(name: string): string | undefined {
    return this.#request.cookies[name];
  }

  /**
   * All cookies, by name.
   * @example const { sid } = Utils.getParsedCookies();
   */
  getParsedCookies(): Record<string, string | undefined> {
    return this.#request.cookies;
  }

  /**
   * A request header, by its name in any letter case.
   * @example Utils.requestHeader("User-Agent");
   */
  requestHeader(name: string): string | undefined {
    return this.#request.header(name);
  }

  /**
   * The request's CGI variables.
   * @example Utils.env.SERVER_SOFTWARE;
   */
  get env(): Env {
    return this.#request.env;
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

  /** The client's IP address, such as `"192.0.2.7"`. */
  getRemoteAddr(): string | undefined {
    return this.env.REMOTE_ADDR || undefined;
  }

  /** The client's host name, such as `"pc7.example.org"`, or else its address. */
  getRemoteHost(): string | undefined {
    return this.env.REMOTE_HOST || this.getRemoteAddr();
  }

  /** The `Host` header, such as `"example.org:8080"`. The server's name stands in for a malformed one. */
  getHost(): string {
    return this.#request.url.host;
  }

  /** The `Referer` header, such as `"https://example.org/from"`. */
  getReferer(): string | undefined {
    return this.env.HTTP_REFERER;
  }

  /** `"http"` or `"https"`. */
  getProtocol(): "http" | "https" {
    return this.#request.url.protocol;
  }

  /** `"GET"`, `"POST"` and so on. From a shell it is `"GET"`. */
  getRequestMethod(): string {
    return this.#request.method;
  }

  /** The body's Content-Type with its parameters, such as `"text/plain; charset=utf-8"`. */
  getContentType(): string | undefined {
    return this.#request.header("Content-Type");
  }

  // The script's own URL

  /** The origin: `https://example.org`. */
  getSelfRefHostUrl(): string {
    return this.#request.url.origin;
  }

  /** The path, with any path info: `/cgi-bin/list.cgi`. */
  getSelfRefUri(): string {
    return this.#request.url.path;
  }

  /** The URL without its query: `https://example.org/cgi-bin/list.cgi`. */
  getSelfRefUrl(): string {
    return this.getSelfRefHostUrl() + this.getSelfRefUri();
  }

  /** The whole URL: `https://example.org/cgi-bin/list.cgi?page=2`. */
  getSelfRefUrlWithQuery(): string {
    return this.getSelfRefUrl() + this.#request.url.search;
  }

  /** The URL of the script's folder: `https://example.org/cgi-bin`. */
  getSelfRefUrlDir(): string {
    const url = this.getSelfRefUrl();
    return url.slice(0, url.lastIndexOf("/"));
  }

  /**
   * The script's URL with `params` as its query.
   * @example Utils.getSelfRefUrlWithParams({ q: FORM.q, page: 2 });
   */
  getSelfRefUrlWithParams(params: QueryParams, separator?: string): string {
    return this.addParamsToUrl(this.getSelfRefUrl(), params, separator);
  }

  /**
   * Makes a relative URL absolute, and adds `params`.
   * @example Utils.convertRelativeUrlWithParams("../cart.cgi", { id: 9 });
   */
  convertRelativeUrlWithParams(url: string, params: QueryParams = {}, separator?: string): string {
    return this.addParamsToUrl(resolveUrl(url, this.getSelfRefUrl()), params, separator);
  }

  // Encoding and escaping

  /**
   * Adds parameters to a URL, separated by `;` unless `separator` or the URL's own query says `&`.
   * @example Utils.addParamsToUrl("/x?a=1#top", { b: 2 }, "&"); // "/x?a=1&b=2#top"
   */
  addParamsToUrl(url: string, params: QueryParams = {}, separator?: string): string {
    return appendQuery(url, params, separator || this.#separator, this.#encoding);
  }

  /**
   * A query string, sorted by name and separated by `;` unless `separator` is given.
   * @example Utils.urlEncodeVars({ b: "x y", a: [1, 2] }); // "a=1;a=2;b=x%20y"
   */
  urlEncodeVars(params: QueryParams, separator?: string): string {
    return encodeQuery(params, separator || this.#separator, this.#encoding);
  }

  /**
   * Parses a query string.
   * @example Utils.urlDecodeVars("a=1;b=2&a=3"); // { a: ["1", "3"], b: "2" }
   */
  urlDecodeVars(query: string): Record<string, string | string[]> {
    return this.urlDecodeVarsOrdered(query)[0];
  }

  /**
   * Parses a query string, and gives its names in order too.
   * @example const [vars, names] = Utils.urlDecodeVarsOrdered("b=1;a=2");
   */
  urlDecodeVarsOrdered(query: string): [vars: Record<string, string | string[]>, names: string[]] {
    const settings = { ...this.#settings, maxFields: Number.POSITIVE_INFINITY };
    const fields = urlencodedFields(utf8Octets(query ?? ""), { settings });
    const vars: Record<string, string | string[]> = Object.create(null);
    for (const [name, value] of fields) addValue(vars, name, value.toString());
    return [vars, [...new Set(fields.map(([name]) => name))]];
  }

  /**
   * Percent-encodes all but letters, digits and `_`.
   * @example Utils.urlEncode("a b/é"); // "a%20b%2f%c3%a9"
   */
  urlEncode(text: Text): string {
    return encodeComponent(String(text ?? ""), this.#encoding);
  }

  /**
   * Undoes `%XX` and `+`.
   * @example Utils.urlDecode("a+b%2f"); // "a b/"
   */
  urlDecode(text: Text): string {
    return decodeComponent(String(text ?? ""), true, this.#encoding);
  }

  /**
   * Writes all but letters, digits and `_` as `%uXXXX`.
   * @example Utils.urlUnicodeEncode("a€"); // "a%u20ac"
   */
  urlUnicodeEncode(text: Text): string {
    return encodeUnicode(String(text ?? ""));
  }

  /**
   * Undoes `%uXXXX`, `%XX` and `+`.
   * @example Utils.urlUnicodeDecode("a%u20ac"); // "a€"
   */
  urlUnicodeDecode(text: Text): string {
    return decodeUnicode(String(text ?? ""), this.#encoding);
  }

  /**
   * Escapes `& < > " '`. The `html` tag does this for you.
   * @example Utils.escapeHtml("Q&A"); // "Q&amp;A"
   */
  escapeHtml(text: Text): string {
    return escapeHtml(String(text ?? ""));
  }

  /**
   * Escapes text for a form field's `value`, in quotes of either kind.
   * @example Utils.escapeHtmlFormValue('say "hi"'); // "say &quot;hi&quot;"
   */
  escapeHtmlFormValue(text: Text): string {
    return escapeHtml(String(text ?? ""));
  }

  // Headers as text

  /**
   * A header block, with its closing blank line. The type is `text/html` unless one is given.
   * @example Utils.getHeader({ type: "text/csv", attachment: "report.csv", cache_control: "no-store" });
   */
  getHeader(...args: HeaderArgs): string {
    return headerBlock(parseHeaderArgs(args), this.#settings.charset);
  }

  /**
   * The header block of a redirect.
   * @example Utils.getRedirect({ url: "/moved", status: 301 });
   */
  getRedirect(...args: RedirectArgs): string {
    return headerBlock(parseRedirectArgs(args), this.#settings.charset);
  }

  /**
   * Like `getRedirect`, with a relative URL made absolute.
   * @example Utils.print(Utils.getLocalRedirect("done.cgi"));
   */
  getLocalRedirect(...args: RedirectArgs): string {
    const header = parseRedirectArgs(args, (url) => resolveUrl(url, this.getSelfRefUrl()));
    return headerBlock(header, this.#settings.charset);
  }

  /**
   * The value of a `Set-Cookie` header, for one cookie.
   * @example Utils.getCookieString({ name: "sid", value: "a b" }); // "sid=a%20b; path=/"
   */
  getCookieString(cookie: Cookies): string {
    const strings = cookieStrings(cookie);
    if (strings.length === 1) return strings[0] as string;
    throw new TypeError(
      `getCookieString takes one cookie and got ${strings.length}. Use getSetCookieString for several.`,
    );
  }

  /**
   * `Set-Cookie` lines, each with its line ending.
   * @example Utils.getSetCookieString({ theme: "dark" }); // "Set-Cookie: theme=dark; path=/\r\n"
   */
  getSetCookieString(cookies: Cookies): string {
    return cookieLines(cookies);
  }

  // Output

  /**
   * Adds cookies to the header that is sent next.
   * @example Utils.setCookie({ name: "sid", value: id, httpOnly: true, sameSite: "Lax" });
   */
  setCookie(cookies: Cookies): 1 {
    this.#context.output.writeHeader(cookieLines(cookies));
    return 1;
  }

  /**
   * Sends the block that `getHeader` makes. Print the body after it.
   * @example Utils.sendHeader({ type: "text/plain", expires: "+3d" });
   */
  sendHeader(...args: HeaderArgs): 1 {
    this.#context.output.writeHeader(this.getHeader(...args));
    return 1;
  }

  /**
   * Sends a redirect. Returns 1, and `apache_redirect()` when resident.
   * @example Utils.sendRedirect({ url: "list.cgi", status: 303, cookie: { theme: "dark" } });
   */
  sendRedirect(...args: RedirectArgs): number {
    const { output, resident } = this.#context;
    output.writeHeader(this.getRedirect(...args));
    return resident ? APACHE.apache_redirect : 1;
  }

  /**
   * Sends a header and a page. Build the page with `html`, which escapes its values.
   * @example Utils.sendHtml(html`<p>Hello, ${FORM.name}!</p>`);
   */
  sendHtml(body: Content, options?: HeaderOptions): void {
    this.#send(body, this.#header("text/html", options));
  }

  /**
   * Sends a header and plain text.
   * @example Utils.sendText("No such page", { status: 404 });
   */
  sendText(body: Content, options?: HeaderOptions): void {
    this.#send(body, this.#header("text/plain", options));
  }

  /**
   * Sends a header and a value as JSON.
   * @example Utils.sendJson({ id: 7 }, { status: 201 });
   */
  sendJson(value: unknown, options?: HeaderOptions): void {
    this.#send(JSON.stringify(value) ?? "null", this.#header("application/json", options));
  }

  /**
   * Streams a file with its type and length, and answers `Range` and conditional requests. A missing file is a 404.
   * Never build `path` from a user's text without checking it.
   * @example await Utils.sendFile("/var/reports/may.pdf", { attachment: "may.pdf" });
   */
  sendFile(path: string, options?: HeaderOptions): Promise<void> {
    return sendFile(path, parseHeaderArgs([options]), this.#request, this.#context.output);
  }

  /**
   * Writes text or bytes as they are, with nothing between or after them.
   * @example Utils.print("a,b\r\n", bytes);
   */
  print(...chunks: (Content | Text)[]): void {
    const { output } = this.#context;
    for (const chunk of chunks) output.write(chunk instanceof Uint8Array ? chunk : String(chunk ?? ""));
  }

  /**
   * Sends what is held back, and later output as it comes. After it a failure can't become an error page.
   * @example Utils.print("Working...\n"); Utils.flush();
   */
  flush(): void {
    this.#context.output.flush();
  }

  /**
   * Sets the page for a failure. Show the message only of an `HttpError`: others are for the log.
   * @example Utils.onError((error, status) => Utils.sendHtml(html`<h1>Sorry (${status})</h1>`));
   */
  onError(handler: ErrorHandler): void {
    this.#context.errorHandler = handler;
  }

  #header(type: string, options: HeaderOptions | undefined): Header {
    const header = parseHeaderArgs([options]);
    header.type ??= type;
    return header;
  }

  #send(body: Content, header: Header): void {
    this.#context.output.writeHeader(headerBlock(header, this.#settings.charset));
    this.print(body);
  }

  get #context(): Context {
    const context = this.#bound ?? currentContext();
    if (context) return context;
    throw new Error(
      "There is no request here. Run the script with tscgi, or give one: new CgiUtils({ request: { env, body } }).",
    );
  }

  get #request(): CgiRequest {
    return this.#given ?? this.#context.request;
  }

  get #params(): Params {
    return this.#request.params(this.#limit);
  }

  get #limit(): number {
    return this.#maxPostSize ?? this.#settings.maxPostSize;
  }

  /** The defaults where there is no request, so that encoding and header text work anywhere. */
  get #settings(): Readonly<Settings> {
    return (this.#given ?? (this.#bound ?? currentContext())?.request)?.settings ?? DEFAULT_SETTINGS;
  }

  /** URLs are made so that this script can read them back: with its charset, and one of its separators. */
  get #encoding(): string | undefined {
    return settingEncoding(this.#settings.charset);
  }

  get #separator(): string {
    return this.#settings.separators.includes(";") ? ";" : "&";
  }
}

addOtherNames(CgiUtils.prototype);

function oneOrMany(values: Value[]): Value | Value[] | undefined {
  return values.length > 1 ? values : values[0];
}

function lastValue(fields: Fields, name: string): string | undefined {
  return fields.findLast((field) => field[0] === name)?.[1].toString();
}
