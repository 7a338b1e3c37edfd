import type { Params } from "../request/params.js";
import type { CgiRequest } from "../request/request.js";
import { DEFAULT_SETTINGS, type Settings } from "../request/settings.js";
import { settingEncoding } from "../request/text.js";
import { type Context, currentContext, requireContext } from "./current.js";

/** Where an instance of `CgiUtils` keeps its `Binding`. A symbol can't collide with a name in a user's subclass. */
export const BINDING = Symbol("binding");

/** Which request an instance of `CgiUtils` acts on, and within which limit. */
export class Binding {
  readonly #given: CgiRequest | undefined;
  readonly #maxPostSize: number | undefined;
  #context: Context | undefined;
  /** By request, since one instance may serve many. */
  #limits: WeakMap<CgiRequest, number> | undefined;

  constructor(given: CgiRequest | undefined, maxPostSize: number | undefined) {
    this.#given = given;
    this.#maxPostSize = maxPostSize;
  }

  /** Ties the instance to one request. Otherwise it follows the request that the calling code runs for. */
  tieTo(context: Context): void {
    this.#context = context;
  }

  get context(): Context {
    return this.#context ?? requireContext();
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
    return (this.#given ?? (this.#context ?? currentContext())?.request)?.settings ?? DEFAULT_SETTINGS;
  }

  /** URLs are made so that this script can read them back: with its charset, and one of its separators. */
  get encoding(): string | undefined {
    return settingEncoding(this.settings.charset);
  }

  get separator(): string {
    return this.settings.separators.includes(";") ? ";" : "&";
  }
}
