import { utf8Octets } from "../codec/charset.js";
import { escapeUrl, resolveUrl } from "../codec/url.js";
import { checkedName, checkedValue } from "../http/header-line.js";
import { checkedPrefix } from "../response/cookie-prefix.js";
import {
  type Header,
  type HeaderArgs,
  type HeaderOptions,
  headerBlock,
  headerFields,
  parseHeaderArgs,
  parseRedirectArgs,
  type RedirectArgs,
  withDefaultType,
} from "../response/headers.js";
import { sendFile } from "../response/send-file.js";
import { type Cookie, type Cookies, cookieLines, cookieStrings, formatCookies } from "../response/set-cookie.js";
import type { Html } from "../text/html.js";
import { APACHE } from "./apache.js";
import { BINDING } from "./binding.js";
import type { ErrorHandler } from "./current.js";
import { type Text, UrlUtils } from "./url-utils.js";

type Content = string | number | Html | Uint8Array;
type HeaderValue = string | number | readonly (string | number)[];

/** The part of `Utils` that writes the response. */
export class OutputUtils extends UrlUtils {
  // Headers as text

  /**
   * A header block, with its closing blank line. The type is `text/html` unless one is given.
   * @example Utils.getHeader({ type: "text/csv", attachment: "report.csv", cache_control: "no-store" });
   */
  getHeader(...args: HeaderArgs): string {
    return headerBlock(parseHeaderArgs(args), this[BINDING].settings);
  }

  /**
   * The header block of a redirect.
   * @example Utils.getRedirect({ url: "/moved", status: 301 });
   */
  getRedirect(...args: RedirectArgs): string {
    return headerBlock(parseRedirectArgs(args), this[BINDING].settings);
  }

  /**
   * Like `getRedirect`, with a relative URL made absolute.
   * @example Utils.print(Utils.getLocalRedirect("done.cgi"));
   */
  getLocalRedirect(...args: RedirectArgs): string {
    const header = parseRedirectArgs(args, (url) => resolveUrl(url, this.getSelfRefUrl()));
    return headerBlock(header, this[BINDING].settings);
  }

  /**
   * The value of a `Set-Cookie` header, for one cookie.
   * @example Utils.getCookieString({ name: "sid", value: "a b" }); // "sid=a%20b; path=/"
   */
  getCookieString(cookie: Cookies): string {
    const strings = cookieStrings(cookie, this[BINDING].settings.basePath);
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
    return cookieLines(cookies, this[BINDING].settings.basePath);
  }

  // Output

  /**
   * Sets the status. Like `setHeader`, it works before or after a `send` call, until the header has left the process.
   * @example Utils.setStatus(404);
   */
  setStatus(status: number | string): void {
    this.setHeader("Status", status);
  }

  /**
   * Replaces a header. An array repeats it, and an empty one removes it. With `always`, the header is on error pages too,
   * a crash's included.
   * @example Utils.setHeader("Content-Security-Policy", "default-src 'self'", { always: true });
   */
  setHeader(name: string, value: HeaderValue, options?: { always?: boolean | undefined }): void {
    const { output } = this[BINDING].context;
    const values = headerValues(name, value);
    if (options?.always && /^(?:status|location|content-(?:type|length|encoding|range))$/i.test(name)) {
      throw new TypeError(`An error page has its own ${name}, so that header can't be set with always.`);
    }
    output.head.set(name, ...values);
    if (options?.always) output.setOnErrorPages(name, values);
  }

  /**
   * Adds a header beside those of the same name.
   * @example Utils.addHeader("Vary", "Cookie");
   */
  addHeader(name: string, value: HeaderValue): void {
    const { head } = this[BINDING].context.output;
    for (const text of headerValues(name, value)) head.add(name, text);
  }

  /**
   * Adds cookies to the header. They stay on the page of an `HttpError`.
   * @example Utils.setCookie({ name: "sid", value: id, httpOnly: true, sameSite: "Lax" });
   */
  setCookie(cookies: Cookies): 1 {
    this.addHeader("Set-Cookie", formatCookies(cookies, this[BINDING].settings.basePath));
    return 1;
  }

  /**
   * Tells the browser to delete a cookie. Give the `path`, `domain` and `partitioned` with which it was set.
   * @example Utils.clearCookie("sid", { path: "/shop" });
   */
  clearCookie(name: string, options?: Partial<Cookie>): void {
    // A browser ignores even a deletion that lacks what the name's prefix or these attributes call for.
    const secure =
      /^__(?:host|http|secure)-/i.test(name) ||
      Boolean(options?.partitioned) ||
      /^none$/i.test(options?.sameSite ?? "");
    const httpOnly = /^__(?:host-)?http-/i.test(name);
    this.setCookie({ secure, httpOnly, ...options, name, value: "", expires: 0, maxAge: 0 });
  }

  /**
   * Sends the block that `getHeader` makes. Print the body after it.
   * @example Utils.sendHeader({ type: "text/plain", expires: "+3d" });
   */
  sendHeader(...args: HeaderArgs): 1 {
    this.#sendHeader(parseHeaderArgs(args), "text/html");
    return 1;
  }

  /**
   * Sends a redirect. Returns 1, and `apache_redirect()` when resident.
   * @example Utils.sendRedirect({ url: "list.cgi", status: 303, cookie: { theme: "dark" } });
   */
  sendRedirect(...args: RedirectArgs): number {
    const { output, resident } = this[BINDING].context;
    const preset = output.committed ? undefined : output.head.get("status");
    this.#sendHeader(parseRedirectArgs(args, undefined, preset?.startsWith("3") ? preset : undefined), "");
    return resident ? APACHE.apache_redirect : 1;
  }

  /**
   * Sends a header and a page. Build the page with `html`, which escapes its values.
   * @example Utils.sendHtml(html`<p>Hello, ${FORM.name}!</p>`);
   */
  sendHtml(body: Content, options?: HeaderOptions): void {
    this.#send(body, "text/html", options);
  }

  /**
   * Sends a header and plain text.
   * @example Utils.sendText("No such page", { status: 404 });
   */
  sendText(body: Content, options?: HeaderOptions): void {
    this.#send(body, "text/plain", options);
  }

  /**
   * Sends a header and a value as JSON.
   * @example Utils.sendJson({ id: 7 }, { status: 201 });
   */
  sendJson(value: unknown, options?: HeaderOptions): void {
    this.#send(JSON.stringify(value) ?? "null", "application/json", options);
  }

  /**
   * Streams a file with its type and length, and answers `Range` and conditional requests. A missing file is a 404.
   * Never build `path` from a user's text without checking it.
   * @example await Utils.sendFile("/var/reports/may.pdf", { attachment: "may.pdf" });
   */
  sendFile(path: string, options?: HeaderOptions): Promise<void> {
    return sendFile(path, parseHeaderArgs([options]), this[BINDING].request, this[BINDING].context.output);
  }

  /**
   * Writes text or bytes as they are, with nothing between or after them.
   * @example Utils.print("a,b\r\n", bytes);
   */
  print(...chunks: (Content | Text)[]): void {
    const { output } = this[BINDING].context;
    for (const chunk of chunks) output.write(chunk instanceof Uint8Array ? chunk : String(chunk ?? ""));
  }

  /**
   * Sends what is held back, and later output as it comes. After it a failure can't become an error page.
   * @example Utils.print("Working...\n"); Utils.flush();
   */
  flush(): void {
    this[BINDING].context.output.flush();
  }

  /**
   * Sets the page for a failure. Show the message only of an `HttpError`: others are for the log.
   * @example Utils.onError((error, status) => Utils.sendHtml(html`<h1>Sorry (${status})</h1>`));
   */
  onError(handler: ErrorHandler): void {
    this[BINDING].onError(handler);
  }

  #send(body: Content, type: string, options: HeaderOptions | undefined): void {
    this.#sendHeader(parseHeaderArgs([options]), type);
    this.print(body);
  }

  #sendHeader(header: Header, type: string): void {
    const { context, settings } = this[BINDING];
    const { output } = context;
    output.writeHead(
      headerFields(
        output.committed ? header : withDefaultType(header, type, output.head),
        settings.charset,
        settings.basePath,
      ),
    );
  }
}

/** A script's values for one header, as checked octets. */
function headerValues(name: string, given: HeaderValue): string[] {
  const key = checkedName(name).toLowerCase();
  return [given].flat().map((value) => {
    if (value === undefined || value === null) throw new TypeError(`The value for the header ${name} is ${value}.`);
    const text = checkedValue(name, String(value));
    return utf8Octets(key === "location" ? escapeUrl(text) : key === "set-cookie" ? checkedPrefix(text) : text);
  });
}
