import { isAscii } from "node:buffer";
import * as fcgi from "../../codec/fastcgi.js";
import { Exchange, type ScriptInfo } from "../../exchange/exchange.js";
import { HttpError } from "../../http/http-error.js";
import type { Env } from "../../http/variables.js";
import { decodeVariable, PROXY_HEADER, repeatedVariable } from "../../http/variables.js";
import { DRAIN_PATIENCE_MS } from "../../request/body.js";
import { overLimit } from "../../request/limits.js";
import { DEFAULT_SETTINGS } from "../../request/settings.js";
import { Spool } from "../../request/spool.js";
import type { Sink } from "../../response/output.js";
import { writeLog } from "../../system/descriptors.js";
import { tempRoot } from "../../system/temp-folder.js";
import type { ResidentScript, Run } from "../resident/runner.js";

export const MAX_PARAMS_SIZE = 256 * 1024;

const NO_SCRIPT = { source: "host", settings: DEFAULT_SETTINGS };
const COMPLETE = fcgi.endRecord(fcgi.REQUEST_COMPLETE);

/** What a host serves. */
export interface App {
  /** The host's own variables, which requests inherit. */
  env: Env;
  /** Those of them that start with `TSCGI_`. */
  overrides: Env;
  /** How long a request may make no progress, in seconds. */
  timeout: number;
  /** Whether to take in even a refused body before answering. A server that runs `cgi-fcgi` fails the request otherwise. */
  drainsBodies: boolean;
  /** Picks a request's script, and may mend its variables. */
  route(env: Env): ResidentScript | undefined;
}

/** What a call needs of its connection. */
export interface Channel {
  /** Returns false if the server has gone. */
  send(call: Call, records: fcgi.FastCgiRecord[], last: boolean): boolean;
  backlog(): Promise<void> | undefined;
}

/** One FastCGI request. `FORM` is synchronous, so the script starts once the body is spooled. */
export class Call implements Sink {
  readonly id: number;
  readonly keepConnection: boolean;
  /** Whether the server has sent all that it will. */
  inputEnded = false;
  readonly #app: App;
  readonly #channel: Channel;
  #params: Buffer[] = [];
  #paramsSize = 0;
  #exchange: Exchange | undefined;
  #spool: Spool | undefined;
  #received = 0;
  /** Whether the body is thrown away as it comes. */
  #unwanted = false;
  /** What to do once the body is in. */
  #proceed: (() => void) | undefined;
  #run: Run | undefined;
  /** Milliseconds since the request last received or sent anything. */
  #silence = 0;
  #logged = false;
  #finished = false;

  constructor(id: number, keepConnection: boolean, app: App, channel: Channel) {
    this.id = id;
    this.keepConnection = keepConnection;
    this.#app = app;
    this.#channel = channel;
  }

  receiveParams(content: Buffer): void {
    if (this.#exchange) return;
    this.#silence = 0;
    this.#paramsSize += content.length;
    if (this.#paramsSize > MAX_PARAMS_SIZE) {
      this.#refuse(new HttpError(431, `The request's headers and variables are larger than ${MAX_PARAMS_SIZE} bytes.`));
    } else if (content.length > 0) this.#params.push(content);
    else this.#open();
  }

  receiveBody(content: Buffer): void {
    if (content.length === 0) {
      this.endInput();
      return;
    }
    if (!this.#proceed || !this.#exchange) return;
    this.#silence = 0;
    const piece = content.subarray(0, Math.min(content.length, this.#exchange.request.body.length - this.#received));
    this.#received += piece.length;
    if (!this.#unwanted) this.#spool?.write(piece);
    this.#weighBody(this.#exchange);
  }

  /** No more will come. A body that is short by now is the script's 400, as under CGI. */
  endInput(): void {
    this.inputEnded = true;
    if (!this.#exchange) this.#refuse(new HttpError(400, "The FastCGI request ended before its parameters did."));
    else this.#start();
  }

  /** The connection is gone. Like a CGI process, a script that has sent nothing yet may finish its work. */
  disconnect(): void {
    if (!this.#run || this.#exchange?.output.committed) this.abort("the client left before the reply was whole");
  }

  /** Ends the request at once, with no more output. */
  abort(reason: string): void {
    this.#proceed = undefined;
    this.#exchange?.abandon(reason);
    if (!this.#finished) this.write("", true);
  }

  /** Called regularly, with the milliseconds that have passed. */
  tick(elapsed: number): void {
    this.#run?.check();
    this.#silence += elapsed;
    const { timeout } = this.#app;
    if (this.#unwanted && this.#silence > DRAIN_PATIENCE_MS) this.#start();
    if (this.#silence <= timeout * 1000) return;
    if (this.#run) this.#exchange?.stop(`no output for ${timeout} s, which is the host's --timeout`, 504);
    else this.#refuse(new HttpError(408, `Nothing more of the request arrived for ${timeout} s.`));
  }

  write(data: string | Buffer, last: boolean): void {
    const records: fcgi.FastCgiRecord[] = [];
    if (data.length > 0) records.push([fcgi.STDOUT, typeof data === "string" ? Buffer.from(data) : data]);
    if (last) {
      if (this.#logged) records.push([fcgi.STDERR, fcgi.NOTHING]);
      records.push([fcgi.STDOUT, fcgi.NOTHING], COMPLETE);
    }
    this.#silence = 0;
    this.#finished = last;
    if (!this.#channel.send(this, records, last)) this.#exchange?.abandon("the client left before the reply was whole");
  }

  backlog(): Promise<void> | undefined {
    return this.#channel.backlog();
  }

  /** To the web server's log while it listens, and otherwise to the host's. */
  log(text: string): void {
    if (text === "") return;
    // Caddy drops what it gets, and Debian 12's does so even with capture_stderr.
    const heard = !this.#finished && !this.#exchange?.request.env.SERVER_SOFTWARE?.startsWith("Caddy");
    this.#logged ||= heard;
    if (!heard || !this.#channel.send(this, [[fcgi.STDERR, Buffer.from(text)]], false)) writeLog(text);
  }

  #open(): void {
    const bytes = this.#params.length === 1 ? (this.#params[0] as Buffer) : Buffer.concat(this.#params);
    const ascii = isAscii(bytes);
    const env: Env = Object.create(this.#app.env);
    let { overrides } = this.#app;
    const whole = fcgi.eachNameValue(bytes, (name, octets) => {
      if (name === PROXY_HEADER) return;
      const value = ascii ? octets : decodeVariable(name, octets);
      env[name] = Object.hasOwn(env, name) ? repeatedVariable(name, env[name] as string, value) : value;
      if (name.startsWith("TSCGI_")) overrides = { ...overrides, [name]: env[name] };
    });
    if (!whole) {
      this.#refuse(new HttpError(400, "The FastCGI parameters are malformed."));
      return;
    }
    const script = this.#app.route(env);
    const exchange = this.#createExchange(script?.info ?? NO_SCRIPT, env, overrides);
    const refusal = script
      ? exchange.refusal
      : new HttpError(404, undefined, { cause: `no script of this host is ${env.SCRIPT_FILENAME || "named so"}` });
    this.#unwanted = Boolean(refusal);
    this.#proceed = () => {
      if (refusal) exchange.fail(refusal);
      else this.#run = script?.start(exchange);
    };
    this.#weighBody(exchange);
  }

  /** Starts the script if the body is whole, or if there is no point in waiting for it. */
  #weighBody({ request: { body, settings } }: Exchange): void {
    if (!this.#unwanted && (Number.isFinite(body.length) ? body.length : this.#received) > settings.maxPostSize) {
      this.#unwanted = true;
      // What is past the limit is not kept, so not even an instance with a higher limit can have it.
      body.refuse(overLimit("maxPostSize", settings.maxPostSize));
    }
    // By the count, since cgi-fcgi sends no empty record after a body of known length.
    if (!(this.#received < body.length) || (this.#unwanted && !this.#app.drainsBodies)) this.#start();
  }

  #createExchange(script: ScriptInfo, env: Env, overrides: Env): Exchange {
    this.#params = [];
    this.#spool = new Spool(tempRoot(env));
    this.#exchange = new Exchange(script, { mode: "resident", env, overrides, source: this.#spool, sink: this });
    return this.#exchange;
  }

  #refuse(error: unknown): void {
    this.#proceed = undefined;
    (this.#exchange ?? this.#createExchange(NO_SCRIPT, Object.create(this.#app.env), {})).fail(error);
  }

  #start(): void {
    const proceed = this.#proceed;
    this.#proceed = undefined;
    proceed?.();
  }
}
