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
 * An exchange's life. It only moves down this list, with one exception: if a hook fails while it is `closing`, the
 * `onError` handler still gets its turn.
 *
 * - `running`: the script's top level or its default export is at work.
 * - `returned`: that has run to its end, and what it started may still add to the reply.
 * - `recovering`: the script has failed, and its `onError` handler is writing the page.
 * - `closing`: the reply is written, and waits for what its hooks have started.
 * - `replied`: the reply has gone. The request stays for as long as the work that was given to `waitUntil`.
 * - `ended`: the request is cleaned up.
 */
type State = "running" | "returned" | "recovering" | "closing" | "replied" | "ended";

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
  isUsed = false;
  readonly #arrival: Arrival;
  #state: State = "running";
  /** The promises of `waitUntil` that have yet to settle. */
  #background: Set<unknown> | undefined;
  readonly #deferred: (() => void)[] = [];
  #afterReply: (() => void)[] | undefined;
  #whenIdle: (() => void)[] | undefined;
  /** Whether the reply was cut short or never arrived. */
  #isBroken = false;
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
      this.#utils[BINDING].locate = () => this;
    }
    return this.#utils;
  }

  get arrival(): Readonly<Arrival> {
    return this.#arrival;
  }

  /** Whether the script has run to its end, and the reply is still open. */
  get hasReturned(): boolean {
    return this.#state === "returned";
  }

  /** Whether the reply has gone. */
  get hasReplied(): boolean {
    return this.#state === "replied" || this.#state === "ended";
  }

  /** Whether the request is cleaned up. */
  get hasEnded(): boolean {
    return this.#state === "ended";
  }

  /** Whether something that was given to `waitUntil` has yet to settle. */
  get hasBackgroundWork(): boolean {
    return Boolean(this.#background?.size);
  }

  /** Whether the request only stays for its background work. */
  get isLingering(): boolean {
    return this.#state === "replied" && this.hasBackgroundWork;
  }

  /** `broken` is a reply that was cut short or never arrived. */
  get outcome(): "answered" | "failed" | "broken" {
    return this.#isBroken ? "broken" : this.#failure ? "failed" : "answered";
  }

  get errorHandler(): ErrorHandler | undefined {
    return this.#errorHandler;
  }

  onError(handler: ErrorHandler): void {
    this.#errorHandler = handler;
  }

  defer(action: () => void): void {
    if (this.hasEnded) action();
    else this.#deferred.push(action);
  }

  /** Runs `action` when the reply has gone, however that came about. It may still call `waitUntil`. */
  afterReply(action: () => void): void {
    if (this.hasReplied) action();
    else this.#afterReply = [...(this.#afterReply ?? []), action];
  }

  /** Runs `action` once, when the gateway next finds that the script waits for nothing, even if it has not returned. Returns what cancels that. */
  whenIdle(action: () => void): () => void {
    this.#whenIdle = [...(this.#whenIdle ?? []), action];
    return () => {
      this.#whenIdle = this.#whenIdle?.filter((it) => it !== action);
    };
  }

  /** Keeps the request, and with it a CGI process, until `work` has settled. The reply does not wait for it. */
  waitUntil(work: unknown): void {
    const settled = Promise.resolve(work)
      .catch((error) => this.#log.entry(`waitUntil: ${this.#log.describe(error)}`))
      .then(() => {
        this.#background?.delete(settled);
        if (this.#state === "replied" && !this.hasBackgroundWork) this.#cleanUp();
      });
    this.#background ??= new Set();
    this.#background.add(settled);
  }

  log(text: string): void {
    this.#arrival.sink.log(text);
  }

  /** A plain script's top level has run to its end, or a default export has returned. */
  noteReturn(): void {
    if (this.#state === "running") this.#state = "returned";
  }

  /**
   * Takes a gateway's word on what is pending, and decides whether the script is done. A plain script is done when it
   * has returned and nothing is pending. A default export may keep a pool open for ever, so its answer is enough.
   *
   * `leave` ends a plain script the way that a process ends: it runs the script's exit listeners, then calls `exit`.
   */
  report(pending: Pending, leave: (exchange: Exchange) => void = () => this.exit()): void {
    const { output } = this;
    const { hasHandler } = this.#arrival.script;
    if (pending !== "work" && this.#whenIdle?.length) {
      for (const action of this.#whenIdle.splice(0)) action();
      return;
    }
    if (!this.hasReturned) {
      if (pending !== "nothing, for good") return;
      if (this.hasReplied) this.#dropBackgroundWork("it awaits a promise that never settles");
      else this.fail("The script awaits a promise that never settles.");
      return;
    }
    if (output.isBeingWritten && pending !== "nothing, for good") return;
    if (pending === "work" && !(hasHandler && output.hasHeader)) return;
    // A process that is leaving can't wait for an onError handler.
    if (hasHandler || (this.#errorHandler && output.fault())) this.#finish();
    else this.#close(() => leave(this));
  }

  /** The script has called `process.exit()`: sends its output now, or an error page if that is no response. */
  exit(): void {
    this.#endNow("process.exit() was called", () => this.#finish());
  }

  /** Replaces the output with an error page, if it still can. `status` is for anything but an `HttpError`. */
  fail(error: unknown, status = 500): void {
    this.stdout.spill();
    if (this.hasReplied) this.#log.entry(`after the reply had ended: ${this.#log.describe(error)}`);
    else if (this.#failure) {
      const during = this.#state === "recovering" ? "the onError handler failed too" : "then its page failed too";
      // A handler may throw the error again, to leave it to the plain page.
      if (error !== this.#failure.error) this.#failure.note += `; ${during}: ${this.#log.describe(error)}`;
      this.#showPlainPage(this.#failure);
    } else {
      this.#failure = { error, status: error instanceof HttpError ? error.status : status, note: "", hint: this.hint };
      if (this.#errorHandler && !this.output.committed) this.#recover(this.#errorHandler, this.#failure);
      else this.#showPlainPage(this.#failure);
    }
  }

  /** Ends a script that must not go on, without running any more of its code. */
  stop(reason: string, status: number): void {
    this.#errorHandler = undefined;
    this.#endNow(reason, () => this.fail(reason, status));
  }

  /** Ends a request whose client has gone. */
  abandon(reason: string): void {
    if (this.hasReplied) return;
    this.stdout.spill();
    this.output.close();
    this.#noteLoss(reason);
    this.#end();
  }

  get #log(): RequestLog {
    return new RequestLog(this.#arrival, this.request.method);
  }

  /** Ends the request before this call returns: after `answer`, it steps past each state that would wait. */
  #endNow(reason: string, answer: () => void): void {
    if (this.hasReplied) {
      this.#dropBackgroundWork(reason);
      return;
    }
    this.#background = undefined;
    answer();
    if (this.#state === "recovering") this.#finish();
    if (this.#state === "closing") {
      this.#log.entry("the request had to end before its session or other state was stored");
      this.#end();
    }
    this.#cleanUp();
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
      else page.then(done).catch((second) => this.fail(second));
    } catch (second) {
      this.fail(second);
    }
  }

  #showPlainPage(failure: Failure): void {
    if (this.output.committed) {
      this.#isBroken = true;
      failure.note += "; the reply had begun and is cut short";
      this.#end();
      return;
    }
    try {
      writeFailurePage(this.output, failure, this.#arrival);
    } catch (error) {
      // The cookies and headers that it was to keep don't fit in a header.
      failure.note += `; ${this.#log.describe(error)}`;
      writeFailurePage(this.output, { ...failure, error }, this.#arrival);
    }
    this.#finish();
  }

  /** Sends the output, or fails if that is no response. */
  #finish(): void {
    if (this.hasReplied) return;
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
    if (!work) {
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
    if (this.hasReplied) this.#noteLoss(reason);
    else this.abandon(reason);
    return false;
  }

  #noteLoss(reason: string): void {
    this.#isBroken = true;
    if (this.#failure) this.#failure.note += `; ${reason}`;
    else this.#log.entry(reason);
  }

  #end(): void {
    if (this.hasReplied) return;
    this.#state = "replied";
    const lingers = this.hasBackgroundWork;
    if (this.#failure) this.#log.failure(this.#failure);
    const { request } = this;
    const keepsInput = lingers && this.outcome === "answered";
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
    for (const action of this.#afterReply ?? []) action();
    if (!this.hasBackgroundWork) this.#cleanUp();
  }

  /** For a server that waits for the process: tells the client by the header when it has the whole reply. */
  #markEnd(): void {
    const { output } = this;
    if (output.committed) return;
    output.declareLength();
    // Or nginx would hold the reply back, and Apache compress it and drop the length.
    output.head.set("X-Accel-Buffering", "no");
  }

  #dropBackgroundWork(reason: string): void {
    if (this.isLingering) this.#log.entry(`waitUntil: the work is not waited for: ${reason}`);
    this.#cleanUp();
  }

  #cleanUp(): void {
    this.#state = "ended";
    for (const action of this.#deferred.splice(0).reverse()) action();
  }
}
