import type { CgiRequest } from "../request/request.js";
import type { Output } from "../response/output.js";

/**
 * Writes a page for a failed request, with `sendHtml` and the like or by returning markup.
 * The page has `status` unless it names another.
 */
export type ErrorHandler = (error: Error & { status?: number }, status: number) => unknown;

/** What `Utils` needs of a request in progress. */
export interface Context {
  readonly request: CgiRequest;
  readonly output: Output;
  readonly resident: boolean;
  onError(handler: ErrorHandler): void;
  /** Writes to the server's error log. */
  log(text: string): void;
  /** Runs `action` when the request ends, however it ends. */
  defer(action: () => void): void;
}

let locate: (() => Context | undefined) | undefined;

/** Lets a gateway say which request the running code belongs to. */
export function provideContext(locator: () => Context | undefined): void {
  locate = locator;
}

export function currentContext(): Context | undefined {
  return locate?.();
}

export function requireContext(): Context {
  const context = currentContext();
  if (context) return context;
  throw new Error(
    "There is no request here. Run the script with tscgi, or give one: new CgiUtils({ request: { env, body } }).",
  );
}
