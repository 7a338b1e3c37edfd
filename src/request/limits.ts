import { HttpError } from "../http/http-error.js";

/** The 413 for a request that is past the setting `name`. */
export function overLimit(name: "maxPostSize" | "maxBufferSize" | "maxFields" | "maxFiles", limit: number): HttpError {
  const problem = {
    maxPostSize: `The request body is larger than ${limit} bytes`,
    maxBufferSize: `The request needs more than ${limit} bytes held in memory`,
    maxFields: `The request has more than ${limit} fields`,
    maxFiles: `The request has more than ${limit} files`,
  }[name];
  return new HttpError(413, `${problem} (the ${name} setting).`);
}
