import { isStatus, reasonPhrase } from "./status.js";

/**
 * An error that becomes the reply: the client gets its status and its message.
 *
 * @example
 * if (!note) throw new HttpError(404, "No such note");
 */
export class HttpError extends Error {
  override readonly name = "HttpError";

  /** The HTTP status, such as 404. */
  readonly status: number;

  /** `message` defaults to the status's reason phrase. A `cause` goes to the log only. */
  constructor(status: number, message?: string, options?: { cause?: unknown }) {
    if (!isStatus(status) || status < 200) {
      throw new TypeError(`HttpError takes a status from 200 to 599 first, and got ${String(status)}.`);
    }
    super(message ?? reasonPhrase(status), options);
    this.status = status;
  }
}
