import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { recordIn } from "../../build/record.js";
import { listFiles, listScripts, scriptAt } from "../../build/scripts.js";
import { parseCookies } from "../../codec/cookies.js";
import { decodeComponent } from "../../codec/urlencoded.js";
import { isUnder } from "../../request/mount.js";
import { isHttps } from "../../request/own-url.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../../request/settings.js";
import { cookiePair } from "../../response/set-cookie.js";
import { publicPath, type Runnable } from "../run-once.js";
import { ask, checkOptions, pairs, RUN_OPTIONS, type RunOptions, type RunResult, ready } from "../run-script.js";
import { CookieJar } from "./cookie-jar.js";
import { type FormFields, submission } from "./submission.js";

/** What holds for each of a visitor's requests. `cookies` are those that it starts with. */
export interface VisitorOptions extends Pick<RunOptions, "env" | "headers" | "cookies" | "external" | "timeout"> {
  /** Default true. With false, the result is the redirect itself. */
  followRedirects?: boolean;
}

/** One request of a visitor: `runScript`'s options, but for `path`. */
export interface VisitOptions extends Omit<RunOptions, "path" | "external">, Pick<VisitorOptions, "followRedirects"> {}

/** `runScript`'s result for the last reply. `cookies` and `stderr` include those of the redirects before it. */
export interface VisitResult extends RunResult {
  /** Where the reply came from, such as `"http://localhost/cgi-bin/app.cgi/login"`. */
  url: string;
}

/** A client that keeps cookies, follows redirects and fills in forms. */
export interface Visitor {
  /**
   * Gets a page. `path` is what follows the script's own path, or a link from one of its pages. It may have a query.
   * @example const page = await ada.get("/notes?page=2");
   */
  get(path?: string, options?: VisitOptions): Promise<VisitResult>;
  /**
   * Posts exactly what `options` gives. Its `method` may name another, such as PUT.
   * @example await ada.post("/api/notes", { json: { text: "Buy tea" } });
   */
  post(path?: string, options?: VisitOptions): Promise<VisitResult>;
  /**
   * Sends a form of the last page, with its hidden fields and its other values. Of several forms, it picks the one that
   * has these fields, or the button with the text `button`.
   * @example await ada.submit({ name: "ada", remember: true });
   */
  submit(
    fields?: FormFields,
    options?: Pick<VisitOptions, "headers" | "env" | "files" | "followRedirects"> & { button?: string },
  ): Promise<VisitResult>;
  /** The cookies that it holds now, decoded. */
  readonly cookies: Record<string, string>;
}

/** As in browsers. */
const MAX_REDIRECTS = 20;

const VISIT_OPTIONS = [...RUN_OPTIONS.filter((name) => name !== "path" && name !== "external"), "followRedirects"];

/**
 * A client for testing a flow of several requests. `script` is a `.ts` file or a built `.cgi`, as for `runScript`.
 *
 * @example
 * const ada = visitor("cgi-bin/app.ts");
 * await ada.get("/login");
 * const home = await ada.submit({ name: "ada", password });
 * assert.match(home.text, /Hello, ada/);
 */
export function visitor(script: string | URL, options: VisitorOptions = {}): Visitor {
  checkOptions("visitor", options, ["env", "headers", "cookies", "external", "timeout", "followRedirects"]);
  const jar = new CookieJar();
  for (const [name, value] of Object.entries(options.cookies ?? {})) jar.keep(cookiePair(name, value), "/");
  let page: VisitResult | undefined;

  const file = resolve(typeof script === "string" ? script : fileURLToPath(script));
  let site: Place[] | undefined;

  /** The script that answers at `url`: the visitor's own, or another in the same cgi-bin. The longest mount wins. */
  function answering(url: URL): Place | undefined {
    site ??= [file, ...scriptsBeside(file)].map((it) => placeOf(it, options));
    const fitting = site.filter((it) => url.host === new URL(it.origin).host && isUnder(url.pathname, it.prefix));
    return fitting.sort((one, other) => other.prefix.length - one.prefix.length)[0];
  }

  async function open(path: string, given: VisitOptions): Promise<VisitResult> {
    checkOptions("A visitor's request", given, VISIT_OPTIONS);
    const { origin, prefix } = placeOf(file, options);
    const link = new URL(path, origin);
    // "/admin" is a route of the visitor's own script, even if another script is mounted there or at "/".
    const linked = answering(link);
    const isLink = URL.canParse(path) || (linked && (linked.file === file || !linked.route.mount));
    return visit(isLink ? link : new URL(origin + prefix + path.replace(/^(?=[^/?#])/, "/")), given);
  }

  async function visit(first: URL, { query, ...given }: VisitOptions): Promise<VisitResult> {
    const { followRedirects = options.followRedirects ?? true, cookies = {} } = given;
    if (query !== undefined)
      first.search = typeof query === "string" ? query : String(new URLSearchParams(pairs(query)));
    const ownCookies = Object.entries(cookies).map(([name, value]) => cookiePair(name, value));
    let [url, target] = [first, answering(first)];
    if (!target) throw new Error(`${url.href} is outside ${script} and the scripts beside it.`);
    let request: RunOptions = { ...given, cookies: {}, env: { ...options.env, ...given.env } };
    const trail: RunResult[] = [];
    while (trail.length <= MAX_REDIRECTS) {
      const cookie = [...ownCookies, jar.header(url.pathname)].filter(Boolean).join("; ");
      const isPost = !["GET", "HEAD"].includes(request.method?.toUpperCase() ?? "GET");
      const browsers = {
        ...(cookie && { cookie }),
        ...(isPost && { origin: url.origin, ...(page && { referer: page.url }) }),
      };
      const runnable = { ...(await ready(target.file, options.external)), ...target.route };
      const { result, setCookies } = await ask(runnable, {
        ...(options.timeout !== undefined && { timeout: options.timeout }),
        ...request,
        path: decodeComponent(url.pathname.slice(target.prefix.length), false),
        query: url.search,
        headers: { ...browsers, ...lowerCased(options.headers), ...lowerCased(request.headers) },
      });
      trail.push(result);
      for (const line of setCookies) jar.keep(line, url.pathname);
      const { status, headers } = result;
      const next =
        followRedirects &&
        [301, 302, 303, 307, 308].includes(status) &&
        headers.location &&
        new URL(headers.location, url);
      target = next ? answering(next) : undefined;
      if (!next || !target) {
        const set = Object.assign({}, ...trail.map((it) => it.cookies));
        page = { ...result, url: url.href, cookies: set, stderr: trail.map((it) => it.stderr).join("") };
        return page;
      }
      url = next;
      const isResent = status > 303 || (status < 303 && request.method?.toUpperCase() !== "POST");
      if (isPost && !isResent) request = withoutBody(request);
    }
    throw new Error(`${first.href} redirects more than ${MAX_REDIRECTS} times, last to ${url.href}.`);
  }

  return {
    get: (path = "", given = {}) => open(path, given),
    post: (path = "", given = {}) => open(path, { method: "POST", ...given }),
    async submit(fields = {}, given = {}) {
      checkOptions("submit", given, ["button", "headers", "env", "files", "followRedirects"]);
      if (!page) throw new Error("There is no page yet. Call get() before submit().");
      const { button, files, ...rest } = given;
      const [action, request] = submission(page, { ...fields, ...files }, button);
      const method = request.query === undefined ? "POST" : "GET";
      return visit(new URL(action, page.url), {
        method,
        ...rest,
        ...request,
        headers: { ...request.headers, ...rest.headers },
      });
    },
    get cookies() {
      return { ...parseCookies(jar.header()) };
    },
  };
}

/** A script, and where its own URLs say that it is. */
interface Place {
  file: string;
  route: Omit<Runnable, "program">;
  origin: string;
  prefix: string;
}

/** The cgi-bin that holds a file, at any depth. */
function cgiBinOf(file: string): string | undefined {
  return /^.*\/cgi-bin(?=\/)/.exec(file)?.[0];
}

function scriptsBeside(file: string): string[] {
  const folder = cgiBinOf(file);
  if (!folder) return [];
  return (file.endsWith(".cgi") ? listFiles(folder, ".cgi") : listScripts(folder)).map((path) => join(folder, path));
}

function placeOf(file: string, { env = {}, headers }: VisitorOptions): Place {
  const { name, settings } = file.endsWith(".cgi")
    ? {
        name: relative(cgiBinOf(file) ?? dirname(file), file).slice(0, -".cgi".length),
        settings: recordIn(file)?.settings,
      }
    : scriptAt(file);
  const { mount, basePath, baseUrl } = overrideSettings(settings ?? DEFAULT_SETTINGS, env);
  const route = { name, mount, basePath };
  const base = new URL(
    baseUrl ?? `${isHttps(env, undefined) ? "https" : "http"}://${lowerCased(headers).host ?? "localhost"}`,
  );
  return { file, route, origin: base.origin, prefix: base.pathname.replace(/\/$/, "") + publicPath(route) };
}

function lowerCased(headers: RunOptions["headers"] = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** The GET that follows a redirect. */
function withoutBody({ method, form, files, json, body, headers, ...rest }: RunOptions): RunOptions {
  const { "content-type": type, ...others } = lowerCased(headers);
  return { ...rest, headers: others };
}
