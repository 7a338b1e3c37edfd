import { jsonOutline } from "../codec/json-outline.js";
import { HttpError } from "../http/http-error.js";
import { checkNameLength, MAX_NAME_LENGTH } from "./limits.js";

/** Parses a request's JSON. A malformed one is a 400, and a key that is too long a 413. */
export function parseJson(text: string): unknown {
  if (text.length > MAX_NAME_LENGTH) checkNameLength(jsonOutline(text).longestKey);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The engine's message may quote the body, and so put a password in the log.
    const [reason] = (error as Error).message.split(/,? (?:\.\.\.)?"|^"/);
    throw new HttpError(400, `The request body is not valid JSON${reason && `: ${reason}`}`);
  }
}
