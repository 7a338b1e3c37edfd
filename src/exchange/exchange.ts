import { BINDING } from "../api/binding.js";
import { CgiUtils } from "../api/cgi-utils.js";
import type { Context, ErrorHandler } from "../api/current.js";
import { HttpError } from "../http/http-error.js";
import { CgiRequest } from "../request/request.js";
import { headFormat } from "../response/nph.js";
import { Output } from "../response/output.js";
import { Html } from "../text/html.js";
import type { Arrival } from "./arrival.js";
import { type Failure, presetFailure, writeFailurePage } from "./failure.js";
import { RequestLog } from "./request-log.js";
import { ScriptStdout } from "./script-stdout.js";

/** What every pipe holds, so that a write this small can't block. */
export const PIPE_SIZE = 4096;

/**
 * An exchange's life. It starts `running`, and only moves down this list, but for a failure while it is `closing`.
 *
 * - `running`: the script is at work.
 * - `recovering`: it has failed, and its `onError` handler is writing the page.
 * - `closing`: the reply is written, and waits for what its hooks have started.
 * - `lingering`: the reply has gone, and what was given to `waitUntil` is still at work.
 * - `ended`: the reply has gone, and the request is cleaned up.
 */
type State = "running" | "recovering" | "closing" | "lingering" | "ended";

/** What a script still waits for. A gateway says `nothing, for good` if no other request's work could wake it either. */
export type Pending = "work" | "nothing" | "nothing, for good";

/** One request from start to end, in any gateway. It always answers, only once, and logs one entry for a failure. */
export class Exchange implements Context {
  readonly request: CgiRequest;
  readonly output: Output;
  readonly stdout: ScriptStdout;
  readonly resident: boolean;
  /** A likely cause, to name if the request fails. */
  hint: string | undefined;
  /** Whether the script has a way to hear that its client has left, and so should even before it has sent anything. */
  watchesClient = false;
  readonly #arrival: Arrival;
  readonly #deferred: (() => void)[] = [];
  #afterReply: (() => void)[] | undefined;
  /** How many promises of `waitUntil` have yet to settle. */
  #awaited = 0;
  #state: State = "running";
  #outcome: "answered" | "failed" | "broken" = "answered";
  /** Which kind of script has run to its end, once one has. */
  #returned: "script" | "handler" | undefined;
  /** False once the request must end before the current call returns. */
  #mayWait = true;
  #errorHandler: ErrorHandler | undefined;
  #failure: Failure | undefined;
  #utils: CgiUtils | undefined;

  constructor(arrival: Arrival) {
    const { env, settings, sink } = arrival;
    this.#arrival = arrival;
    this.resident = arrival.mode === "warm" || arrival.mode === "fastcgi";
    this.request = new CgiRequest(env, arrival.source, settings, arrival.query);
    this.output = new Output(
      { write: (data, last) => this.#write(data, last), backlog: () => sink.backlog(), log: (text) => sink.log(text) },
      {
        method: this.request.method,
        charset: settings.charset,
        formatHead: arrival.mode === "fastcgi" ? undefined : headFormat(env),
      },
    );
    const target = settings.stdout ?? (arrival.script.hasHandler ? undefined : "reply");
    this.stdout = new ScriptStdout(this.output, (text) => sink.log(text), target);
  }

  /** This request's `Utils`. */
  get utils(): CgiUtils {
    if (!this.#utils) {
      this.#utils = new CgiUtils();
      this.#utils[BINDING].tieTo(this);
    }
    return this.#utils;
  }

  get arrival(): Readonly<Arrival> {
    return this.#arrival;
  }

  get hasReturned(): boolean {
    return this.#returned !== undefined;
  }

  /** Whether the reply has gone. */
  get ended(): boolean {
    return this.#state === "ended" || this.#state === "lingering";
  }

  /** Whether something that was given to `waitUntil` has yet to settle. */
  get hasBackgroundWork(): boolean {
    return this.#awaited > 0;
  }

  get isLingering(): boolean {
    return this.#state === "lingering";
  }

  /** `broken` is a reply that was cut short or never arrived. */
  get outcome(): "answered" | "failed" | "broken" {
    return this.#outcome;
  }

  get errorHandler(): ErrorHandler | undefined {
    return this.#errorHandler;
  }

  onError(handler: ErrorHandler): void {
    this.#errorHandler = handler;
  }

  defer(action: () => void): void {
    if (this.#state === "ended") action();
    else this.#deferred.push(action);
  }

  /** Runs `action` when the reply has gone, however that came about. It may still call `waitUntil`. */
  afterReply(action: () => void): void {
    if (this.ended) action();
    else this.#afterReply = [...(this.#afterReply ?? []), action];
  }

  /** Keeps the request, and with it a CGI process, until `work` has settled. The reply does not wait for it. */
  waitUntil(work: unknown): void {
    this.#awaited++;
    void Promise.resolve(work)
      .catch((error) => this.#log.entry(`waitUntil: ${this.#log.describe(error)}`))
      .then(() => {
        if (--this.#awaited === 0 && this.isLingering) this.#cleanUp();
      });
  }

  log(text: string): void {
    this.#arrival.sink.log(text);
  }

  /** A plain script's top level has run to its end, or a default export has returned. */
  noteReturn(kind: "script" | "handler"): void {
    this.#returned = kind;
  }

  /**
   * Takes a gateway's word on what is pending, and decides whether the script is done. A plain script is done when it
   * has returned and nothing is pending. A default export may keep a pool open for ever, so its answer is enough.
   *
   * `leave` ends a plain script the way that a process ends: it runs the script's exit listeners, then calls `exit`.
   */
  report(pending: Pending, leave: (exchange: Exchange) => void = () => this.exit()): void {
    const { output } = this;
    if (this.#state !== "running" || !this.#returned) {
      if (pending !== "nothing, for good") return;
      if (this.isLingering) this.#dropWork("it awaits a promise that never settles");
      else if (!this.ended) this.fail("The script awaits a promise that never settles.");
      return;
    }
    if (output.isBeingWritten && pending !== "nothing, for good") return;
    if (pending === "work" && !(this.#returned === "handler" && output.hasHeader)) return;
    // A process that is leaving can't wait for an onError handler.
    if (this.#returned === "handler" || (this.#errorHandler && output.fault())) this.#finish();
    else this.#close(() => leave(this));
  }

  /** The script has called `process.exit()`: sends its output now, or an error page if that is no response. */
  exit(): void {
    this.#mayWait = false;
    if (this.isLingering) this.#dropWork("process.exit() was called");
    else this.#finish();
  }

  /** Replaces the output with an error page, if it still can. `status` is for anything but an `HttpError`. */
  fail(error: unknown, status = 500): void {
    this.stdout.spill();
    if (this.ended) this.#log.entry(`after the reply had ended: ${this.#log.describe(error)}`);
    else if (this.#failure) {
      const during = this.#state === "recovering" ? "the onError handler failed too" : "then its page failed too";
      this.#failure.note += `; ${during}: ${this.#log.describe(error)}`;
      this.#showPlainPage(this.#failure);
    } else {
      this.#failure = { error, status: error instanceof HttpError ? error.status : status, note: "", hint: this.hint };
      this.#outcome = "failed";
      if (this.#errorHandler && !this.output.committed) this.#recover(this.#errorHandler, this.#failure);
      else this.#showPlainPage(this.#failure);
    }
  }

  /** Ends a script that must not go on, without running any more of its code. */
  stop(reason: string, status: number): void {
    this.#errorHandler = undefined;
    this.#mayWait = false;
    if (this.isLingering) this.#dropWork(reason);
    else if (!this.ended) this.fail(reason, status);
  }

  /** Ends a request whose client has gone. */
  abandon(reason: string): void {
    if (this.ended) return;
    this.stdout.spill();
    this.output.close();
    this.#noteLoss(reason);
    this.#end();
  }

  get #log(): RequestLog {
    return new RequestLog(this.#arrival, this.request.method);
  }

  #recover(handler: ErrorHandler, failure: Failure): void {
    const { error, status } = failure;
    this.#state = "recovering";
    const done = (page: unknown) => {
      if (this.#state !== "recovering") return;
      if (!this.output.hasHeader && (typeof page === "string" || page instanceof Html)) this.utils.sendHtml(page);
      this.#finish();
    };
    try {
      presetFailure(this.output, failure);
      const page = handler(
        error instanceof Error ? error : new Error(this.#log.describe(error), { cause: error }),
        status,
      );
      if (!(page instanceof Promise)) done(page);
      else {
        page.then(done).catch((second) => this.fail(second));
        if (!this.#mayWait) done(undefined);
      }
    } catch (second) {
      this.fail(second);
    }
  }

  #showPlainPage(failure: Failure): void {
    if (this.output.committed) {
      this.#outcome = "broken";
      failure.note += "; the reply had begun and is cut short";
      this.#end();
      return;
    }
    try {
      writeFailurePage(this.output, failure, this.request.env);
    } catch (error) {
      // The cookies and headers that it was to keep don't fit in a header.
      failure.note += `; ${this.#log.describe(error)}`;
      writeFailurePage(this.output, { ...failure, error }, this.request.env);
    }
    this.#finish();
  }

  /** Sends the output, or fails if that is no response. */
  #finish(): void {
    if (this.ended) return;
    try {
      this.stdout.release();
    } catch (error) {
      this.fail(error);
      return;
    }
    const fault = this.output.fault();
    if (fault) this.fail(fault);
    else this.#close(() => this.#end());
  }

  /** Runs the reply's hooks, and goes on with `next` when they are done, unless the request has failed meanwhile. */
  #close(next: () => void): void {
    const failure = this.#failure;
    const isCurrent = () => this.#state === "closing" && this.#failure === failure;
    let work: Promise<unknown> | undefined;
    try {
      work = this.output.fault() ? undefined : this.output.prepareEnd();
    } catch (error) {
      this.fail(error);
      return;
    }
    if (work && !this.#mayWait) this.#log.entry("the request had to end before its session or other state was stored");
    if (!work || !this.#mayWait) {
      next();
      return;
    }
    this.#state = "closing";
    work.then(
      () => isCurrent() && next(),
      (error) => this.fail(error),
    );
  }

  #write(data: string | Buffer, last: boolean): boolean {
    const { mode, sink } = this.#arrival;
    // A CGI server reads no output until it has written the whole body, so more than a pipe holds would block both.
    if (mode === "cgi" && !(last && Buffer.byteLength(data) <= PIPE_SIZE)) this.request.body.setAside(!last);
    if (sink.write(data, last)) return true;
    if (this.output.isDelivered) return false;
    const reason = "the client left before the reply was whole";
    if (this.ended) this.#noteLoss(reason);
    else this.abandon(reason);
    return false;
  }

  #noteLoss(reason: string): void {
    this.#outcome = "broken";
    if (this.#failure) this.#failure.note += `; ${reason}`;
    else this.#log.entry(reason);
  }

  #end(): void {
    if (this.ended) return;
    const lingers = this.#awaited > 0 && this.#mayWait;
    this.#state = lingers ? "lingering" : "ended";
    if (this.#failure) this.#log.failure(this.#failure);
    const { request } = this;
    const keepsInput = lingers && this.#outcome === "answered";
    if (keepsInput) {
      this.#deferred.unshift(() => {
        request.removeUploads();
        request.body.close();
      });
      if (this.#arrival.mode === "cgi") request.body.setAside(true);
    }
    // Uploads go first, so that a client who has the whole reply can count on it.
    else request.removeUploads();
    if (lingers && this.#arrival.sink.linger?.() === false) this.#markEnd();
    this.output.end();
    if (!keepsInput) request.body.close();
    this.#state = "lingering";
    for (const action of this.#afterReply ?? []) action();
    if (this.#awaited === 0 || !this.#mayWait) this.#cleanUp();
  }

  /** For a server that waits for the process: tells the client by the header when it has the whole reply. */
  #markEnd(): void {
    const { output } = this;
    if (output.committed) return;
    output.declareLength();
    // Or nginx would hold the reply back, and Apache compress it and drop the length.
    output.head.set("X-Accel-Buffering", "no");
  }

  #dropWork(reason: string): void {
    this.#log.entry(`waitUntil: the work is not waited for: ${reason}`);
    this.#cleanUp();
  }

  #cleanUp(): void {
    this.#state = "ended";
    for (const action of this.#deferred.splice(0).reverse()) action();
  }
}
