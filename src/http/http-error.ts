import { checkedName, checkedValue } from "./header-line.js";
import { isStatus, reasonPhrase } from "./status.js";

/** What an `HttpError` takes besides its status and message. */
export interface HttpErrorOptions {
  /** Goes to the log only. */
  cause?: unknown;
  /** Headers for the error's page. An array repeats one. */
  headers?: Headers | Readonly<Record<string, string | number | readonly string[]>>;
}

/**
 * An error that becomes the reply: the client gets its status, its message and its headers, and the cookies set so far.
 *
 * @example
 * if (!note) throw new HttpError(404, "No such note");
 * throw new HttpError(429, "Slow down", { headers: { "Retry-After": 60 } });
 */
export class HttpError extends Error {
  override readonly name = "HttpError";

  /** The HTTP status, such as 404. */
  readonly status: number;

  /** `message` defaults to the status's reason phrase. */
  constructor(status: number, message?: string, options?: HttpErrorOptions) {
    if (!isStatus(status) || status < 200) {
      throw new TypeError(`HttpError takes a status from 200 to 599 first, and got ${String(status)}.`);
    }
    super(message ?? reasonPhrase(status), options);
    this.status = status;
    const given = options?.headers;
    if (!given) return;
    const entries = Symbol.iterator in given ? [...given] : Object.entries(given);
    const fields = entries.flatMap(([name, values]) =>
      [values ?? []].flat().map((value): [string, string] => [checkedName(name), checkedValue(name, String(value))]),
    );
    headers ??= new WeakMap();
    headers.set(this, fields);
  }
}

/** Not a property of the error, where a subclass may have a `headers` of its own. */
let headers: WeakMap<HttpError, [name: string, value: string][]> | undefined;

/** The headers that an error was made with. */
export function headersOf(error: HttpError): [name: string, value: string][] {
  return headers?.get(error) ?? [];
}
