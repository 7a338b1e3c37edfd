import { APACHE } from "../../api/apache.js";
import type { CgiUtils } from "../../api/cgi-utils.js";
import { requireContext } from "../../api/current.js";
import { HttpError } from "../../http/http-error.js";
import { isStatus } from "../../http/status.js";
import type { Output } from "../../response/output.js";
import { Html } from "../../text/html.js";
import { quoted } from "../../text/printable.js";
import { checkedOrigins, refuseOtherOrigins } from "../origin.js";
import { refuseUnknownOptions } from "../shared.js";
import { Cors, type CorsOptions } from "./cors.js";
import { match, type Pattern, parseRoute, type RouteParams, segmentsOf } from "./pattern.js";

/** What a route and the `before` hook are called with. */
export interface RouteRequest<Route extends string = string> {
  /** What the pattern's parameters matched, decoded. */
  params: RouteParams<Route>;
  method: string;
  /** The path below the script, with no slash at its end: `"/tickets/7"`, or `"/"`. */
  path: string;
  /** This request's `Utils`. */
  utils: CgiUtils;
}

/** Functions by method and path. Each sends its reply, or returns `Html`, a `Response` or a status. */
export type Routes<Keys extends string> = { [Route in Keys]: (request: RouteRequest<Route>) => unknown };

/** What `router` takes besides its routes. */
export interface RouterOptions<Keys extends string = string> {
  /**
   * Runs first. `route` is the key that matched, if one did. If it throws, sends a reply, or returns `Html`, a
   * `Response`, a status or `false` (a 403), no route runs.
   * @example before: ({ path }) => { if (path.startsWith("/admin") && !Utils.remoteUser()) return 403; }
   */
  before?: (request: RouteRequest & { route: Keys | undefined }) => unknown;
  /** Other origins whose pages may send POST and the like, such as `"https://shop.example.org"`. */
  trustedOrigins?: readonly string[];
  /** Lets other origins' pages call the routes with `fetch`, and read the replies and errors. */
  cors?: CorsOptions;
}

interface Entry<Keys> extends Pattern {
  route: Keys;
  run: (request: RouteRequest) => unknown;
}

/**
 * Makes a default export that calls the route for the request's method and `PATH_INFO`. It answers 404, 405, HEAD and
 * OPTIONS itself, and refuses an unsafe method from another origin.
 *
 * @example
 * export default router({
 *   "GET /tickets/:id": ({ params }) => html`<h1>Ticket ${params.id}</h1>`,
 * });
 */
export function router<Keys extends string>(
  routes: Routes<Keys>,
  options: RouterOptions<NoInfer<Keys>> = {},
): () => Promise<unknown> {
  refuseUnknownOptions("router", options, ["before", "trustedOrigins", "cors"]);
  const origins = checkedOrigins(options.trustedOrigins ?? []);
  const cors = options.cors && new Cors(options.cors);
  const entries = (Object.keys(routes) as Keys[]).map((route): Entry<Keys> => {
    const pattern = parseRoute(route);
    if (typeof routes[route] !== "function") throw new TypeError(`The route ${quoted(route)} must be a function.`);
    return { ...pattern, route, run: routes[route] as Entry<Keys>["run"] };
  });
  entries.sort((a, b) => Number(a.rank > b.rank) - Number(a.rank < b.rank));

  return async () => {
    const context = requireContext();
    const { output } = context;
    const { method } = context.request;
    const utils = Utils;
    cors?.mark(context);
    refuseOtherOrigins(context, cors ? [...origins, ...cors.trusted(context.request)] : origins);
    const segments = segmentsOf(utils.getPathInfo());
    const fitting = entries.filter((entry) => match(entry, segments));
    // Ahead of `before`: a preflight has no cookies, so a guard would refuse it.
    if (cors?.answerPreflight(context, allowed(fitting))) return 204;
    const entry = choose(fitting, method);
    const request = { params: (entry && match(entry, segments)) ?? {}, method, path: `/${segments.join("/")}`, utils };
    if (options.before) {
      const verdict = await options.before({ ...request, route: entry?.route });
      if (verdict === false && !hasAnswered(output)) throw new HttpError(403);
      if (isAnswer(verdict) || hasAnswered(output)) return deliver(verdict, utils, output);
    }
    if (entry) return deliver(await entry.run(request), utils, output);
    if (fitting.length === 0) throw new HttpError(404);
    if (method !== "OPTIONS") throw new HttpError(405, undefined, { headers: { Allow: allowed(fitting).join(", ") } });
    utils.setHeader("Allow", allowed(fitting).join(", "));
    return 204;
  };
}

/** The most exact route for a method. HEAD gets what GET would, unless it has a route that is as exact. */
function choose<Route extends Pattern>(fitting: Route[], method: string): Route | undefined {
  const own = fitting.find((entry) => entry.methods.includes(method));
  const get = method === "HEAD" ? choose(fitting, "GET") : undefined;
  return get && !(own && own.rank <= get.rank) ? get : own;
}

function allowed(fitting: Pattern[]): string[] {
  const methods = fitting
    .flatMap((entry) => entry.methods)
    .flatMap((method) => (method === "GET" ? ["GET", "HEAD"] : method));
  return [...new Set([...methods, "OPTIONS"])];
}

/** The tag tells a `Response` without the global, which is slow to load. Text is no answer, and fails further on. */
function isAnswer(value: unknown): boolean {
  if (value instanceof Html || typeof value === "string" || isStatus(value)) return true;
  return value === APACHE.apache_declined || Object.prototype.toString.call(value) === "[object Response]";
}

/** A guard that has only set a refusal's status or a `Location` has answered too. */
function hasAnswered(output: Output): boolean {
  return output.hasHeader || output.isBeingWritten || output.head.statusCode >= 300;
}

/** Sends `Html`. All else is for the runtime, as from any default export. */
function deliver(result: unknown, utils: CgiUtils, output: Output): unknown {
  if (!(result instanceof Html)) return result;
  return output.hasHeader ? utils.print(result) : utils.sendHtml(result);
}
