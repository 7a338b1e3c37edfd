import { parseSetting } from "../request/settings.js";
import { type Aliases, addOtherNames } from "./aliases.js";
import type { ApacheConstants } from "./apache.js";
import { Binding } from "./binding.js";
import { buildGivenRequest, type GivenRequest } from "./given-request.js";
import { InputUtils } from "./input-utils.js";
import { OutputUtils } from "./output-utils.js";

/** Options for `new CgiUtils()`. */
export interface CgiUtilsOptions extends GivenRequest {
  /** The largest body that this instance reads, in bytes. Default, and for 0: the `maxPostSize` setting. */
  maxPostSize?: number;
  max_post_size?: number;
  /** A request to read instead of the current one. */
  request?: GivenRequest;
  apache_request?: GivenRequest;
}

export interface CgiUtils extends Aliases<OutputUtils>, ApacheConstants {}

/**
 * The class of the global `Utils`: a request's input, its own URL, and its output.
 *
 * @example
 * const utils = new CgiUtils({ request: { env: { QUERY_STRING: "q=tea" } } });
 * utils.param("q"); // "tea"
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: addOtherNames installs what the interface declares
export class CgiUtils extends OutputUtils {
  constructor(options?: CgiUtilsOptions) {
    const limit = options?.maxPostSize ?? options?.max_post_size;
    const given = options?.request ?? options?.apache_request ?? (options?.env || options?.body ? options : undefined);
    const maxPostSize = limit ? (parseSetting("maxPostSize", limit, "maxPostSize") as number) : undefined;
    super(new Binding(given && buildGivenRequest(given), maxPostSize));
  }
}

addOtherNames(CgiUtils.prototype, InputUtils.prototype);
