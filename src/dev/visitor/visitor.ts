import { existsSync } from "node:fs";
import { extname } from "node:path";
import { recordIn } from "../../build/record.js";
import { scriptAt } from "../../build/scripts.js";
import { parseCookies } from "../../codec/cookies.js";
import { decodeComponent } from "../../codec/urlencoded.js";
import { isUnder } from "../../request/mount.js";
import { isHttps } from "../../request/own-url.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../../request/settings.js";
import { cookiePair } from "../../response/set-cookie.js";
import { publicPath } from "../run-once.js";
import {
  ask,
  checkOptions,
  pairs,
  type ReadyScript,
  RUN_OPTIONS,
  type RunOptions,
  type RunResult,
  ready,
} from "../run-script.js";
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

  /** The script that answers at `url`: the visitor's own, or another in the same cgi-bin. */
  async function answering(url: URL): Promise<PlacedScript | undefined> {
    const own = await placed(script, options);
    const name = /\/cgi-bin\/(.+?)\.cgi(?:\/|$)/.exec(url.pathname)?.[1];
    const ending = extname(own.path);
    const sibling = name && own.path.slice(0, -(own.name + ending).length) + name + ending;
    const found = sibling && existsSync(sibling) ? await placed(sibling, options) : own;
    return url.host === new URL(found.origin).host && isUnder(url.pathname, found.prefix) ? found : undefined;
  }

  async function open(path: string, given: VisitOptions): Promise<VisitResult> {
    checkOptions("A visitor's request", given, VISIT_OPTIONS);
    const { origin, prefix } = await placed(script, options);
    const link = new URL(path, origin);
    const isLink = URL.canParse(path) || (await answering(link));
    return visit(isLink ? link : new URL(origin + prefix + path.replace(/^(?=[^/?#])/, "/")), given);
  }

  async function visit(first: URL, { query, ...given }: VisitOptions): Promise<VisitResult> {
    const { followRedirects = options.followRedirects ?? true, cookies = {} } = given;
    if (query !== undefined)
      first.search = typeof query === "string" ? query : String(new URLSearchParams(pairs(query)));
    const ownCookies = Object.entries(cookies).map(([name, value]) => cookiePair(name, value));
    let [url, target] = [first, await answering(first)];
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
      const { result, setCookies } = await ask(target, {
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
      target = next ? await answering(next) : undefined;
      if (!next || !target) {
        const set = Object.assign({}, ...trail.map((it) => it.cookies));
        page = { ...result, url: url.href, cookies: set, stderr: trail.map((it) => it.stderr).join("") };
        return page;
      }
      url = next;
      if (status < 307 && isPost) request = withoutBody(request);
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
type PlacedScript = ReadyScript & { origin: string; prefix: string };

async function placed(file: string | URL, { external, env = {}, headers }: VisitorOptions): Promise<PlacedScript> {
  const found = await ready(file, external);
  const { settings } = found.path.endsWith(".cgi") ? (recordIn(found.path) ?? {}) : scriptAt(found.path);
  const { mount, basePath, baseUrl } = overrideSettings(settings ?? DEFAULT_SETTINGS, env);
  const script = { ...found, mount, basePath };
  const base = new URL(
    baseUrl ?? `${isHttps(env, undefined) ? "https" : "http"}://${lowerCased(headers).host ?? "localhost"}`,
  );
  return { ...script, origin: base.origin, prefix: base.pathname.replace(/\/$/, "") + publicPath(script) };
}

function lowerCased(headers: RunOptions["headers"] = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}

/** The GET that follows a redirect. */
function withoutBody({ method, form, files, json, body, headers, ...rest }: RunOptions): RunOptions {
  const { "content-type": type, ...others } = lowerCased(headers);
  return { ...rest, headers: others };
}
