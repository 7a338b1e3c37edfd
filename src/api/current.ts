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
  /** Whether the script has read the request or written to the reply. A top level that has is not kept for others. */
  isUsed: boolean;
  onError(handler: ErrorHandler): void;
  /** Writes to the server's error log. */
  log(text: string): void;
  /** Runs `action` when the request ends, however it ends. */
  defer(action: () => void): void;
}

/** Where an instance of `CgiUtils` keeps its `Binding`. A symbol can't collide with a name in a user's subclass. */
export const BINDING = Symbol("binding");

/** The global `Utils`, which a gateway defines. Outside tscgi there is none, or a test's stand-in. */
type Globals = { Utils?: { [BINDING]?: { locate: (() => Context | undefined) | undefined } } };

/** The request that the running code belongs to: that of the global `Utils`. */
export function currentContext(): Context | undefined {
  return (globalThis as Globals).Utils?.[BINDING]?.locate?.();
}

export function existing(context: Context | undefined): Context {
  if (context) return context;
  throw new Error(
    "There is no request here. Run the script with tscgi, or give one: new CgiUtils({ request: { env, body } }). In a resident host, a package that is loading has none, and nor has a callback whose request has ended: await it in a promise, or give it to waitUntil().",
  );
}

/** The request, for code that reads it or writes its reply. */
export function requireContext(locate = currentContext): Context {
  const context = existing(locate());
  context.isUsed = true;
  return context;
}
