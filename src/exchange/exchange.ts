import { bindUtils, CgiUtils } from "../api/cgi-utils.js";
import type { Context, ErrorHandler } from "../api/current.js";
import { HttpError } from "../http/http-error.js";
import type { Env } from "../http/variables.js";
import type { BodySource } from "../request/body.js";
import type { Fields } from "../request/fields.js";
import { CgiRequest } from "../request/request.js";
import { overrideSettings, type Settings } from "../request/settings.js";
import { errorResponse } from "../response/error-page.js";
import { Output, type Sink } from "../response/output.js";
import { Html } from "../text/html.js";
import { printable } from "../text/printable.js";
import { describeError, INLINE } from "./log-entry.js";

/** What the build knows of a script. */
export interface ScriptInfo {
  /** Its source file, for the log. */
  source: string;
  settings: Readonly<Settings>;
}

/** What a gateway has of a request. */
export interface Connection {
  mode: "cgi" | "shell" | "resident";
  env: Env;
  /** The `TSCGI_*` variables, where the gateway has already picked them out. */
  overrides?: Env;
  source: BodySource;
  sink: Sink;
  /** From a shell: the arguments. */
  query?: Fields | undefined;
}

/** One request from start to end, in any gateway. It always answers, only once, and logs one entry for a failure. */
export class Exchange implements Context {
  readonly request: CgiRequest;
  readonly output: Output;
  readonly resident: boolean;
  /** Why the script must not start: a wrong `TSCGI_*` variable. */
  readonly refusal: unknown;
  errorHandler: ErrorHandler | undefined;
  ended = false;
  /** `broken` is a reply that was cut short or never arrived. */
  outcome: "answered" | "failed" | "broken" = "answered";
  readonly #script: ScriptInfo;
  readonly #connection: Connection;
  readonly #deferred: (() => void)[] = [];
  #utils: CgiUtils | undefined;
  #failure: { error: unknown; status: number } | undefined;

  constructor(script: ScriptInfo, connection: Connection) {
    let settings = script.settings;
    try {
      settings = overrideSettings(settings, connection.overrides ?? connection.env);
    } catch (error) {
      this.refusal = error;
    }
    this.#script = script;
    this.#connection = connection;
    this.request = new CgiRequest(connection.env, connection.source, settings, connection.query);
    this.output = new Output(connection.sink, this.request.method, settings.charset);
    this.resident = connection.mode === "resident";
  }

  /** This request's `Utils`. */
  get utils(): CgiUtils {
    this.#utils ??= bindUtils(new CgiUtils(), this);
    return this.#utils;
  }

  /** Whether there is a response to which nothing is still being streamed. */
  get answered(): boolean {
    return this.output.hasHeader && this.output.writers === 0;
  }

  /** Whether an `onError` handler is at work. */
  get recovering(): boolean {
    return this.#failure !== undefined && !this.ended;
  }

  defer(action: () => void): void {
    if (this.ended) action();
    else this.#deferred.push(action);
  }

  /** Writes to the server's error log. */
  log(text: string): void {
    this.#connection.sink.log(text);
  }

  /** The script has nothing left to do: sends its output, or fails if that is no response. */
  finish(): void {
    if (this.ended) return;
    const fault = this.output.fault();
    if (fault) this.fail(fault);
    else if (this.#failure) this.#endFailed("");
    else this.#end();
  }

  /** Like `finish`, when there is no time to wait for an `onError` handler. */
  finishNow(): void {
    this.finish();
    this.finish();
  }

  /** Replaces the output with an error page, if it still can. `status` is for anything but an `HttpError`. */
  fail(error: unknown, status = 500): void {
    if (this.ended) this.#logEntry(`after the reply had ended: ${this.#describe(error)}`);
    else if (this.#failure) this.#endWithPlainPage(`; the onError handler failed too: ${this.#describe(error)}`);
    else {
      this.#failure = { error, status: error instanceof HttpError ? error.status : status };
      if (this.errorHandler && !this.output.committed)
        this.#runErrorHandler(this.errorHandler, error, this.#failure.status);
      else this.#endWithPlainPage("");
    }
  }

  /** Ends a script that must not go on, without running any more of its code. */
  stop(reason: string, status: number): void {
    this.errorHandler = undefined;
    if (!this.ended) this.fail(reason, status);
  }

  /** Ends a request whose client has gone. */
  abandon(reason: string): void {
    if (this.output.closed) return;
    this.output.closed = true;
    this.outcome = "broken";
    if (!this.#failure) this.#logEntry(reason);
    else if (!this.ended) this.#logFailure(`; ${reason}`);
    this.#end();
  }

  #runErrorHandler(handler: ErrorHandler, error: unknown, status: number): void {
    this.output.reset();
    this.output.defaultStatus = status;
    const done = (page: unknown) => {
      if (!this.output.hasHeader && (typeof page === "string" || page instanceof Html)) this.utils.sendHtml(page);
      this.finish();
    };
    try {
      const page = handler(error instanceof Error ? error : new Error(this.#describe(error), { cause: error }), status);
      if (page instanceof Promise) page.then(done).catch((second) => this.fail(second));
      else done(page);
    } catch (second) {
      this.fail(second);
    }
  }

  #endWithPlainPage(note: string): void {
    const { error, status } = this.#failure as { error: unknown; status: number };
    if (this.output.committed) {
      this.outcome = "broken";
      this.#endFailed(`${note}; the reply had begun and is cut short`);
      return;
    }
    this.output.reset();
    this.output.write(errorResponse(status, error instanceof HttpError ? error.message : undefined));
    this.#endFailed(note);
  }

  #endFailed(note: string): void {
    if (this.outcome === "answered") this.outcome = "failed";
    this.#logFailure(note);
    this.#end();
  }

  #logFailure(note: string): void {
    this.#logEntry(`${this.#failure?.status}: ${this.#describe(this.#failure?.error)}${note}`);
  }

  /** The query is left out, since it may hold secrets. */
  #logEntry(text: string): void {
    const { env, mode } = this.#connection;
    const request = printable(`${this.request.method} ${env.SCRIPT_NAME ?? ""}${env.PATH_INFO ?? ""}`.slice(0, 200));
    this.log(`tscgi: ${this.#script.source}: ${mode === "shell" ? "" : `${request}: `}${text}\n`);
  }

  #describe(error: unknown): string {
    try {
      return describeError(error, this.#connection.mode === "shell" ? "\n    " : INLINE);
    } catch {
      return "a value that cannot be shown was thrown";
    }
  }

  #end(): void {
    if (this.ended) return;
    this.ended = true;
    // Uploads go first, so that a client who has the whole reply can count on it.
    this.request.removeUploads();
    this.output.end();
    this.request.body.close();
    for (const action of this.#deferred.reverse()) action();
  }
}
