import type { Env } from "../http/variables.js";
import { memorySource } from "../request/body.js";
import { CgiRequest } from "../request/request.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../request/settings.js";
import { currentContext } from "./current.js";

/** A request made by hand. */
export interface GivenRequest {
  /** CGI variables, such as `REQUEST_METHOD` and `QUERY_STRING`. `CONTENT_LENGTH` defaults to the body's length. */
  env?: Readonly<Env>;
  /** A string is sent as UTF-8. */
  body?: string | Uint8Array;
}

/** Its uploads last as long as the request in progress, or without one until the process ends. */
export function buildGivenRequest({ env = {}, body = "" }: GivenRequest): CgiRequest {
  const context = currentContext();
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  const length = bytes.length > 0 && !env.HTTP_TRANSFER_ENCODING ? { CONTENT_LENGTH: String(bytes.length) } : {};
  const variables: Env = Object.assign(Object.create(null), length, env);
  const settings = overrideSettings(context?.request.settings ?? DEFAULT_SETTINGS, variables);
  const request = new CgiRequest(variables, memorySource(bytes), settings);
  context?.defer(() => request.removeUploads());
  return request;
}
