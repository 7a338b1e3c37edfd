// Lets pages on other origins read the router's replies (the Fetch standard's CORS protocol).
import type { Context } from "../../api/current.js";
import { isToken } from "../../codec/header-value.js";
import type { CgiRequest } from "../../request/request.js";
import { checkedOrigins } from "../origin.js";
import { refuseUnknownOptions } from "../shared.js";

/**
 * Which other origins' pages may call the routes.
 * @example router(routes, { cors: { origins: ["https://shop.example.org"], credentials: true } });
 */
export interface CorsOptions {
  /** Such as `["https://shop.example.org"]`, which are also trusted to send POST. `"*"` is any page, without cookies. */
  origins: readonly string[] | "*";
  /** Whether those pages may send the visitor's cookies and password. Default false. */
  credentials?: boolean | undefined;
  /** The request headers that they may add, besides `Content-Type`. Default: any. */
  headers?: readonly string[] | undefined;
  /** The reply headers that they may read, besides the basic ones such as `Content-Type`. */
  exposeHeaders?: readonly string[] | undefined;
  /** For how many seconds a browser may keep the answer to a preflight. Browsers default to 5. */
  maxAge?: number | undefined;
}

/** A POST that any page can send with the visitor's cookies and no preflight has no type, or one of these. */
const SIMPLE_TYPE = /^\s*$|application\/x-www-form-urlencoded|multipart\/form-data|text\/plain/i;

export class Cors {
  readonly #options: CorsOptions;
  readonly #origins: string[] | "*";

  constructor(options: CorsOptions) {
    refuseUnknownOptions("cors", options, ["origins", "credentials", "headers", "exposeHeaders", "maxAge"]);
    const { origins, credentials, maxAge = 0 } = options;
    this.#options = options;
    this.#origins = String(origins) === "*" ? "*" : checkedOrigins(origins as readonly string[], "cors.origins");
    if (this.#origins === "*" && credentials) {
      throw new TypeError(
        'cors.origins "*" with credentials would let any site act as your visitors. List the origins.',
      );
    }
    if (!Number.isInteger(maxAge) || maxAge < 0) throw new TypeError("cors.maxAge is a whole number of seconds.");
    for (const option of ["headers", "exposeHeaders"] as const) {
      const names = options[option] ?? [];
      if (!Array.isArray(names) || !names.every(isToken)) {
        throw new TypeError(`cors.${option} is an array of header names, such as ["Authorization"].`);
      }
    }
  }

  /** Adds the CORS headers to the reply, and to any error page that replaces it. */
  mark({ request, output }: Context): void {
    const { credentials, exposeHeaders = [] } = this.#options;
    if (this.#origins !== "*") {
      // Or a cache would give one origin the reply that was marked for another, or for none.
      output.setOnErrorPages("Vary", ["Origin"]);
      output.beforeSend(() => output.head.varyBy("Origin"));
    }
    const origin = this.#allowed(request);
    if (!origin) return;
    const always = { always: true };
    Utils.setHeader("Access-Control-Allow-Origin", origin, always);
    if (credentials) Utils.setHeader("Access-Control-Allow-Credentials", "true", always);
    if (exposeHeaders.length > 0) Utils.setHeader("Access-Control-Expose-Headers", exposeHeaders.join(", "), always);
  }

  /** Sets the answer's headers and returns true, if the request is an allowed origin's preflight. */
  answerPreflight({ request, output: { head } }: Context, methods: string[]): boolean {
    const method = request.header("Access-Control-Request-Method") ?? "";
    if (request.method !== "OPTIONS" || !isToken(method) || !this.#allowed(request)) return false;
    const { headers, maxAge } = this.#options;
    // A method with no route is allowed too, so that the page gets the 404 or 405 and not "Failed to fetch".
    head.set("Access-Control-Allow-Methods", [...new Set([...methods, method])].join(", "));
    const asked = (request.header("Access-Control-Request-Headers") ?? "").split(/[\s,]+/).filter(isToken);
    const names = headers ? [...new Set([...headers, "Content-Type"])] : asked;
    if (names.length > 0) head.set("Access-Control-Allow-Headers", names.join(", "));
    if (maxAge !== undefined) head.set("Access-Control-Max-Age", String(maxAge));
    return true;
  }

  /**
   * The origins that may send this request with an unsafe method. `"*"` trusts none by name. It covers only a request
   * that needed a preflight, after which a browser leaves out the visitor's cookies and password.
   */
  trusted(request: CgiRequest): string[] {
    if (this.#origins !== "*") return this.#origins;
    const isSimple = request.method === "POST" && SIMPLE_TYPE.test(request.env.CONTENT_TYPE ?? "");
    return isSimple || request.header("Cookie") ? [] : [request.header("Origin") ?? ""];
  }

  /** The value for `Access-Control-Allow-Origin`, if the request gets one. */
  #allowed(request: CgiRequest): string | undefined {
    return this.#origins === "*" ? "*" : this.#origins.find((origin) => origin === request.header("Origin"));
  }
}
