import type { Params } from "../request/params.js";
import type { CgiRequest } from "../request/request.js";
import { DEFAULT_SETTINGS, type Settings } from "../request/settings.js";
import { settingEncoding } from "../request/text.js";
import { BINDING, type Context, currentContext, type ErrorHandler, existing, requireContext } from "./current.js";

export { BINDING };

/** Which request an instance of `CgiUtils` acts on, and within which limit. */
export class Binding {
  readonly #given: CgiRequest | undefined;
  readonly #maxPostSize: number | undefined;
  /** How a gateway's instance finds its request. Any other acts on the request of the global `Utils`. */
  locate: (() => Context | undefined) | undefined;
  /** By request, since one instance may serve many. */
  #limits: WeakMap<CgiRequest, number> | undefined;

  constructor(given: CgiRequest | undefined, maxPostSize: number | undefined) {
    this.#given = given;
    this.#maxPostSize = maxPostSize;
  }

  get context(): Context {
    return requireContext(this.locate);
  }

  /** A host repeats this for each request, so it does not count as a use of one. */
  onError(handler: ErrorHandler): void {
    existing((this.locate ?? currentContext)()).onError(handler);
  }

  get request(): CgiRequest {
    return this.#given ?? this.context.request;
  }

  get params(): Params {
    return this.request.params(this.limit);
  }

  get limit(): number {
    return this.#limits?.get(this.request) ?? this.#maxPostSize ?? this.settings.maxPostSize;
  }

  /** For the current request only. */
  set limit(limit: number) {
    this.#limits ??= new WeakMap();
    this.#limits.set(this.request, limit);
  }

  /** The defaults where there is no request, so that encoding and header text work anywhere. */
  get settings(): Readonly<Settings> {
    return (this.#given ?? (this.locate ?? currentContext)()?.request)?.settings ?? DEFAULT_SETTINGS;
  }

  /** URLs are made so that this script can read them back: with its charset, and one of its separators. */
  get encoding(): string | undefined {
    return settingEncoding(this.settings.charset);
  }

  get separator(): string {
    return this.settings.separators.includes(";") ? ";" : "&";
  }
}
