import { utf8Octets } from "../codec/charset.js";
import { appendQuery, encodeQuery, escapePath, type QueryParams, resolveUrl } from "../codec/url.js";
import { addValue, decodeComponent, decodeUnicode, encodeComponent, encodeUnicode } from "../codec/urlencoded.js";
import { urlencodedFields } from "../request/fields.js";
import type { Upload } from "../request/upload.js";
import { escapeHtml } from "../text/escape.js";
import type { Html } from "../text/html.js";
import { BINDING } from "./binding.js";
import { InputUtils } from "./input-utils.js";

export type Text = string | number | boolean | Html | Upload | null | undefined;

/** The part of `Utils` that knows the script's own URL, and encodes and escapes. */
export class UrlUtils extends InputUtils {
  // The script's own URL

  /**
   * The script's URL with no path info, by `mount` and `baseUrl`, plus `path` and `params`. `path` is plain text, as
   * `getPathInfo()` is, so a `?`, `#` or `%` in it is escaped.
   * @example Utils.scriptUrl("/tickets", { page: 2, q: "tea" }); // "https://example.org/desk/tickets?page=2&q=tea"
   */
  scriptUrl(path = "", params: QueryParams = {}): string {
    return this.#urlBelow(this[BINDING].request.url.script, path, params);
  }

  /**
   * Like `scriptUrl`, from the top of the site, which is the setting `basePath`. Use it for static files and other scripts.
   * @example Utils.siteUrl("/style.css"); // "https://example.org/~club/style.css"
   */
  siteUrl(path = "/", params: QueryParams = {}): string {
    return this.#urlBelow(this[BINDING].request.url.site, path, params);
  }

  #urlBelow(prefix: string, path: string, params: QueryParams): string {
    const whole = prefix + escapePath(path).replace(/^(?=[^/])/, "/");
    return appendQuery(this[BINDING].request.url.origin + (whole || "/"), params, "&", this[BINDING].encoding);
  }

  /** The origin: `https://example.org`. */
  getSelfRefHostUrl(): string {
    return this[BINDING].request.url.origin;
  }

  /** The path, with any path info: `/cgi-bin/list.cgi`. */
  getSelfRefUri(): string {
    return this[BINDING].request.url.path;
  }

  /** The URL without its query: `https://example.org/cgi-bin/list.cgi`. */
  getSelfRefUrl(): string {
    return this.getSelfRefHostUrl() + this.getSelfRefUri();
  }

  /** The whole URL: `https://example.org/cgi-bin/list.cgi?page=2`. */
  getSelfRefUrlWithQuery(): string {
    return this.getSelfRefUrl() + this[BINDING].request.url.search;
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
   * A query string of the current parameters, sorted by name.
   * @example Utils.getQueryString(); // "page=2;q=tea"
   */
  getQueryString(): string {
    return this.urlEncodeVars(this[BINDING].params.vars);
  }

  /**
   * Adds parameters to a URL, separated by `;` unless `separator` or the URL's own query says `&`.
   * @example Utils.addParamsToUrl("/x?a=1#top", { b: 2 }, "&"); // "/x?a=1&b=2#top"
   */
  addParamsToUrl(url: string, params: QueryParams = {}, separator?: string): string {
    return appendQuery(url, params, separator || this[BINDING].separator, this[BINDING].encoding);
  }

  /**
   * A query string, sorted by name and separated by `;` unless `separator` is given.
   * @example Utils.urlEncodeVars({ b: "x y", a: [1, 2] }); // "a=1;a=2;b=x%20y"
   */
  urlEncodeVars(params: QueryParams, separator?: string): string {
    return encodeQuery(params, separator || this[BINDING].separator, this[BINDING].encoding);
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
    const settings = { ...this[BINDING].settings, maxFields: Number.POSITIVE_INFINITY };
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
    return encodeComponent(String(text ?? ""), this[BINDING].encoding);
  }

  /**
   * Undoes `%XX` and `+`.
   * @example Utils.urlDecode("a+b%2f"); // "a b/"
   */
  urlDecode(text: Text): string {
    return decodeComponent(String(text ?? ""), true, this[BINDING].encoding);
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
    return decodeUnicode(String(text ?? ""), this[BINDING].encoding);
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
}
