import { FROM_INCOMING, type Incoming, requestInit } from "../incoming.js";
import { defineFacade, facadeFor, nativeClasses, realOf } from "./facade.js";
import { HeaderList, realOptions } from "./headers.js";
import { BODY_METHODS, MessageState } from "./message.js";

/** A path and query with no dot segment, and nothing that a URL would escape. */
const PLAIN_TARGET = /^(?!.*\/(?:\.|%2e))\/[\w!$%&()*+,./:;=?@~-]*$/i;

/** The last request's origin, as a URL spells it. */
let plainOrigin: string | undefined;

/** Parses only if it has to. */
function normalUrl(url: string): string {
  if (plainOrigin && url.startsWith(plainOrigin) && PLAIN_TARGET.test(url.slice(plainOrigin.length))) return url;
  const { href, origin } = new URL(url);
  plainOrigin = origin;
  return href;
}

/** The state of the request that has come in. One that a script makes is for `fetch()` as a rule, so it is real at once. */
class RequestState extends MessageState<Request> {
  readonly #incoming: Incoming;
  #list: HeaderList | undefined;
  #url: string | undefined;

  constructor(incoming: Incoming) {
    super();
    this.#incoming = incoming;
  }

  protected get list(): HeaderList {
    this.#list ??= HeaderList.trusting(this.#incoming.headers());
    return this.#list;
  }

  protected get hasBody(): boolean {
    return this.#incoming.body !== undefined;
  }

  protected readBody(): Buffer {
    return Buffer.concat([...(this.#incoming.body ?? [])]);
  }

  protected makeReal(): Request {
    const init = requestInit({ ...this.#incoming, headers: () => this.list.fields });
    return new (nativeClasses().Request)(this.#incoming.url, init) as Request;
  }

  method(): string {
    return this.#incoming.method;
  }

  url(): string {
    this.#url ??= normalUrl(this.#incoming.url);
    return this.#url;
  }
}

/** The arguments of `new Request()` or `fetch()`, as Node needs them. */
export function realRequestArguments(args: unknown[]): unknown[] {
  return args.map((arg, at) => (at === 0 ? realOf(arg) : realOptions(arg)));
}

export const LightRequest = defineFacade<typeof Request>({
  name: "Request",
  length: 1,
  getters: `method url headers destination referrer referrerPolicy mode credentials cache redirect integrity keepalive
    isReloadNavigation isHistoryNavigation signal body bodyUsed duplex`.split(/\s+/),
  methods: BODY_METHODS,
  realArguments: realRequestArguments,
});

Object.defineProperty(LightRequest, FROM_INCOMING, {
  value(incoming: Incoming): Request | undefined {
    const isUsual = /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/.test(incoming.method);
    return isUsual ? facadeFor("Request", new RequestState(incoming)) : undefined;
  },
});
