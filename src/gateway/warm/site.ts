// Keeps sites apart. Packages and top levels may keep any variable that they read, so a host serves only requests whose
// site variables are its own. The exception is a variable that is new in each request and that no code reads.
import type { Env } from "../../http/variables.js";
import { printable } from "../../text/printable.js";
import type { SiteVariables } from "../fastcgi/app.js";
import { NEEDS_OTHER_HOST, type Refusal, RUN_COLD } from "./bridge.js";
import { differences, MORE_REQUEST_VARIABLES, siteVariables } from "./site-variables.js";

/** Taken as this module loads, since the bundle may add to `NODE_PATH` before the host starts. */
const STARTED_WITH: Env = /* @__PURE__ */ Object.assign({}, process.env);

/** These always count as read: they name the site, or Node, the C library or tscgi act on them unseen. */
const ALWAYS_READ = /^(?:DOCUMENT_ROOT|HOME|LANG|PATH|TMPDIR|TZ|SSL_CERT_.*|(?:LC|LD|NODE|OPENSSL|TSCGI|UV)_.*)$/;

/** A site's configuration gives a variable one value at one URL. One with this many other values there is a request's. */
const VALUES_AS_PROOF = 4;

/** Clients choose the URLs, so what is remembered of them has a limit. */
const MAX_REMEMBERED = 1000;

/** The site that a warm host serves. */
export class HostedSite implements SiteVariables {
  /** A request comes with all of its variables, so it inherits only what the bundle has added. */
  readonly inherited: Env = Object.create(null);
  readonly own: Env;
  readonly #real = process.env;
  readonly #own: Env = Object.assign(Object.create(null), process.env);
  readonly #site = siteVariables(STARTED_WITH);
  /** The names of the variables that code has read. */
  readonly #read = new Set<string>();
  /** Those that have proved to be a request's. */
  readonly #changing = new Set<string>();
  /** Each `NAME=value` that has come and differs from the site's. */
  readonly #seen = new Set<string>();
  /** How many such values a name has had at a URL. */
  readonly #counts = new Map<string, number>();
  #isListing = false;

  constructor() {
    this.own = this.watch(this.#own);
    for (const name of differences(this.#own, STARTED_WITH)) this.inherited[name] = this.#own[name];
  }

  /** Whether code has read a variable that differed between this host's requests. It may have kept one's value. */
  get isMixed(): boolean {
    return [...this.#changing].some((name) => this.#read.has(name));
  }

  watch(env: Env): Env {
    return new Proxy(env, {
      get: (_, name) => Reflect.get(env, this.#note(name)),
      has: (_, name) => Reflect.has(env, this.#note(name)),
    });
  }

  /** Also sees reads outside any request. `Object.keys(process.env)`, which many packages call, reads no variable. */
  watchProcessEnv(): void {
    const { env } = process;
    const listing = <T>(action: () => T): T => {
      this.#isListing = true;
      try {
        return action();
      } finally {
        this.#isListing = false;
      }
    };
    // With `env` as its target, V8 would list that a second time to check the result.
    process.env = new Proxy({} as Env, {
      get: (_, name) => Reflect.get(env, this.#note(name)),
      has: (_, name) => Reflect.has(env, this.#note(name)),
      set: (_, name, value) => Reflect.set(env, name, value),
      defineProperty: (_, name, descriptor) => Reflect.defineProperty(env, name, descriptor),
      deleteProperty: (_, name) => Reflect.deleteProperty(env, name),
      ownKeys: () => listing(() => Reflect.ownKeys(env)),
      getOwnPropertyDescriptor: (_, name) => listing(() => Reflect.getOwnPropertyDescriptor(env, name)),
    });
  }

  /** Whether a request differs from the site only in variables that no code has read so far. */
  isUndecided(env: Env): boolean {
    const names = differences(siteVariables(env), this.#site);
    return names.length > 0 && !names.some((name) => this.#isRead(name));
  }

  /** Why the host must not run a request, if so. `isSettled` says whether a script has run, and read what it reads. */
  refusal(env: Env, isSettled: boolean): Refusal | undefined {
    const names = differences(siteVariables(env), this.#site);
    const read = names.filter((name) => this.#isRead(name));
    if (read.length > 0) return [NEEDS_OTHER_HOST, explain(read)];
    const fresh = names.filter((name) => !this.#changing.has(name) && this.#isNew(name, env, isSettled));
    const unproven = names.filter((name) => !this.#changing.has(name));
    // A site's value will come again, and gets its host then.
    if (unproven.some((name) => fresh.includes(name)))
      return [
        RUN_COLD,
        `${listed(unproven)} has a new value, and the host can't tell yet whether that is another site's`,
      ];
    if (unproven.length > 0) return [NEEDS_OTHER_HOST, explain(unproven)];
    // A package that loads for this request sees its values.
    for (const name of this.#changing) this.#own[name] = env[name];
    return undefined;
  }

  #note(name: string | symbol): string | symbol {
    if (typeof name === "string" && !this.#isListing) this.#read.add(name);
    return name;
  }

  #isRead(name: string): boolean {
    return this.#read.has(name) || ALWAYS_READ.test(name);
  }

  /** Remembers a variable's value, and tells whether it comes for the first time. */
  #isNew(name: string, env: Env, counts: boolean): boolean {
    const pair = `${name}=${env[name]}`;
    if (this.#seen.has(pair)) return false;
    if (this.#seen.size >= MAX_REMEMBERED) for (const memory of [this.#seen, this.#counts]) memory.clear();
    this.#seen.add(pair);
    const place = JSON.stringify([name, env.SERVER_NAME, env.SERVER_PORT, env.HTTP_HOST, env.SCRIPT_NAME]);
    const count = (this.#counts.get(place) ?? 0) + (counts ? 1 : 0);
    this.#counts.set(place, count);
    if (count < VALUES_AS_PROOF) return true;
    this.#changing.add(name);
    // A native addon or a thread would find the first request's value there.
    delete this.#real[name];
    return true;
  }
}

function listed(names: string[]): string {
  return printable(names.join(", ").slice(0, 500));
}

function explain(names: string[]): string {
  return `they hold other sites' variables. Its own differ in ${listed(names)}. If one of these changes from request to request, name it in ${MORE_REQUEST_VARIABLES}.`;
}
