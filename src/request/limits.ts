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

/** The 413 for a body that is past `maxPostSize`: by its declared length if it has one, or else by what has arrived. */
export function overPostSize(declared: number, arrived: number, limit: number): HttpError | undefined {
  return (Number.isFinite(declared) ? declared : arrived) > limit ? overLimit("maxPostSize", limit) : undefined;
}

/** V8 hashes a string of over 16,383 characters by its length alone, so many such keys take quadratic time. */
export const MAX_NAME_LENGTH = 8192;

/** Throws a 413 if a field's name or a JSON key of this length is too long. */
export function checkNameLength(length: number): void {
  if (length > MAX_NAME_LENGTH)
    throw new HttpError(413, `A field's name is longer than ${MAX_NAME_LENGTH} characters.`);
}
