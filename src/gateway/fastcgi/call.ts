import { HttpError } from "../../http/http-error.js";
import { DRAIN_PATIENCE_MS } from "../../request/body.js";
import type { App } from "./app.js";
import type { Job } from "./job.js";
import { MAX_PARAMS_SIZE, readParams } from "./params.js";
import type { Reply } from "./reply.js";

/** The input of one FastCGI request: it gathers the parameters and the body for a job, and keeps its time limit. */
export class Call {
  readonly keepConnection: boolean;
  readonly #app: App;
  readonly #reply: Reply;
  #params: Buffer[] = [];
  #paramsSize = 0;
  #job: Job | undefined;
  #inputEnded = false;
  /** Milliseconds since the request last received or sent anything. */
  #silence = 0;
  #writesSeen = 0;

  constructor(keepConnection: boolean, app: App, reply: Reply) {
    this.keepConnection = keepConnection;
    this.#app = app;
    this.#reply = reply;
  }

  /** Whether the server has sent all that it will. */
  get inputEnded(): boolean {
    return this.#inputEnded;
  }

  /** Whether its script is still at work after the reply. */
  get isLingering(): boolean {
    return this.#job?.exchange.isLingering ?? false;
  }

  receiveParams(content: Buffer): void {
    if (this.#job) return;
    this.#silence = 0;
    this.#paramsSize += content.length;
    if (this.#paramsSize > MAX_PARAMS_SIZE) {
      this.#refuse(new HttpError(431, `The request's headers and variables are larger than ${MAX_PARAMS_SIZE} bytes.`));
    } else if (content.length > 0) this.#params.push(content);
    else this.#open();
  }

  receiveBody(content: Buffer): void {
    if (content.length === 0) this.endInput();
    else if (this.#job?.isWaiting) {
      this.#silence = 0;
      this.#job.spool.write(content);
    }
  }

  /**
   * Goes by the count, since not every client sends an empty record after a body of known length. A body that is refused
   * is not waited for, except under warm CGI, where the server would fail the request.
   */
  startIfReady(): void {
    const spool = this.#job?.spool;
    if (spool?.isWhole || (spool?.isRefusing && this.#app.options.mode !== "warm")) this.#job?.start();
  }

  /** No more will come. */
  endInput(): void {
    this.#inputEnded = true;
    if (this.#job) this.#job.start();
    else this.#refuse(new HttpError(400, "The FastCGI request ended before its parameters did."));
  }

  /** The connection is gone. Like a CGI process, a script that has sent nothing yet, or all, may finish its work. */
  disconnect(): void {
    if (this.#job?.exchange.output.isDelivered) return;
    if (!this.#job || this.#job.isWaiting || this.#reply.writes > 0 || this.#job.exchange.watchesClient)
      this.abort("the client left before the reply was whole");
  }

  /** Ends the request at once, with no more output. */
  abort(reason: string): void {
    this.#job?.exchange.abandon(reason);
    this.#reply.close();
  }

  /** Called regularly, with the milliseconds that have passed. */
  tick(elapsed: number): void {
    const job = this.#job;
    const { timeout } = this.#app.options;
    job?.check();
    // Waiting for a slow client is not silence. The web server has its own limit for that.
    const isSilent = this.#reply.writes === this.#writesSeen && !this.#reply.backlog();
    this.#silence = isSilent ? this.#silence + elapsed : 0;
    this.#writesSeen = this.#reply.writes;
    if (job?.spool.isRefusing && this.#silence > DRAIN_PATIENCE_MS) job.start();
    if (this.#silence <= timeout * 1000) return;
    if (job && !job.isWaiting) job.exchange.stop(`no output for ${timeout} s, which is the host's --timeout`, 504);
    else this.#refuse(new HttpError(408, `Nothing more of the request arrived for ${timeout} s.`));
  }

  #open(): void {
    const variables = readParams(this.#params, this.#app.variables);
    this.#params = [];
    if (!variables) {
      this.#refuse(new HttpError(400, "The FastCGI parameters are malformed."));
      return;
    }
    // Caddy drops what it gets, and Debian 12's does so even with capture_stderr.
    this.#reply.serverLogs = !variables.env.SERVER_SOFTWARE?.startsWith("Caddy");
    this.#job = this.#app.admit(variables, this.#reply);
  }

  #refuse(error: HttpError): void {
    this.#job ??= this.#app.admit(undefined, this.#reply);
    this.#job.exchange.fail(error);
  }
}
