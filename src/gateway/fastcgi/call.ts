import { isAscii } from "node:buffer";
import * as fcgi from "../../codec/fastcgi.js";
import { overLimit } from "../../request/limits.js";
import { DEFAULT_SETTINGS, type Env } from "../../request/settings.js";
import { Spool } from "../../request/spool.js";
import { tempRoot } from "../../request/temp-folder.js";
import { HttpError } from "../../response/http-error.js";
import type { Sink } from "../../response/output.js";
import { writeLog } from "../descriptors.js";
import { Exchange } from "../exchange.js";
import type { ResidentScript, Run } from "../resident/runner.js";
import { decodeVariable, PROXY_HEADER } from "../variables.js";

const MAX_PARAMS_SIZE = 256 * 1024;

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
  /** Milliseconds since the request last received or sent anything. */
  silence = 0;
  readonly #app: App;
  readonly #channel: Channel;
  #params: Buffer[] = [];
  #paramsSize = 0;
  #exchange: Exchange | undefined;
  #spool: Spool | undefined;
  /** The script, while it waits for its body. */
  #waiting: ResidentScript | undefined;
  #run: Run | undefined;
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
    this.silence = 0;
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
    if (!this.#waiting || !this.#exchange || !this.#spool) return;
    this.silence = 0;
    const { body, settings } = this.#exchange.request;
    this.#spool.write(content.subarray(0, Math.min(content.length, body.length - this.#spool.size)));
    // cgi-fcgi sends no empty record after a body of known length.
    if (this.#spool.size === body.length || this.#spool.size > settings.maxPostSize) this.#start();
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
    this.#waiting = undefined;
    this.#exchange?.abandon(reason);
    if (!this.#finished) this.write([], true);
  }

  /** Called regularly, with the milliseconds that have passed. */
  tick(elapsed: number): void {
    this.#run?.check();
    this.silence += elapsed;
    const { timeout } = this.#app;
    if (this.silence <= timeout * 1000) return;
    if (this.#run) this.#exchange?.stop(`no output for ${timeout} s, which is the host's --timeout`, 504);
    else this.#refuse(new HttpError(408, `Nothing more of the request arrived for ${timeout} s.`));
  }

  write(chunks: Buffer[], last: boolean): void {
    const records: fcgi.FastCgiRecord[] = [];
    if (chunks.length > 0)
      records.push([fcgi.STDOUT, chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)]);
    if (last) {
      if (this.#logged) records.push([fcgi.STDERR, fcgi.NOTHING]);
      records.push([fcgi.STDOUT, fcgi.NOTHING], COMPLETE);
    }
    this.silence = 0;
    this.#finished = last;
    if (!this.#channel.send(this, records, last)) this.#exchange?.abandon("the client left before the reply was whole");
  }

  backlog(): Promise<void> | undefined {
    return this.#channel.backlog();
  }

  /** To the web server's log while it listens, and otherwise to the host's. */
  log(text: string): void {
    if (text === "") return;
    this.#logged = true;
    if (this.#finished || !this.#channel.send(this, [[fcgi.STDERR, Buffer.from(text)]], false)) writeLog(text);
  }

  #open(): void {
    const bytes = this.#params.length === 1 ? (this.#params[0] as Buffer) : Buffer.concat(this.#params);
    const ascii = isAscii(bytes);
    const env: Env = Object.create(this.#app.env);
    let { overrides } = this.#app;
    const whole = fcgi.eachNameValue(bytes, (name, octets) => {
      if (name === PROXY_HEADER) return;
      env[name] = ascii ? octets : decodeVariable(name, octets);
      if (name.startsWith("TSCGI_")) overrides = { ...overrides, [name]: env[name] };
    });
    if (!whole) {
      this.#refuse(new HttpError(400, "The FastCGI parameters are malformed."));
      return;
    }
    this.#waiting = this.#app.route(env);
    const exchange = this.#createExchange(env, overrides);
    const { body, settings } = exchange.request;
    if (!this.#waiting)
      this.#refuse(
        new HttpError(404, undefined, { cause: `no script of this host is ${env.SCRIPT_FILENAME ?? "named"}` }),
      );
    else if (exchange.refusal) this.#refuse(exchange.refusal);
    else if (!(body.length > 0) || (Number.isFinite(body.length) && body.length > settings.maxPostSize)) this.#start();
  }

  #createExchange(env: Env, overrides: Env): Exchange {
    this.#params = [];
    this.#spool = new Spool(tempRoot(env));
    const connection = { mode: "resident", env, overrides, source: this.#spool, sink: this } as const;
    this.#exchange = new Exchange(this.#waiting?.info ?? NO_SCRIPT, connection);
    return this.#exchange;
  }

  #refuse(error: unknown): void {
    this.#waiting = undefined;
    (this.#exchange ?? this.#createExchange(Object.create(this.#app.env), {})).fail(error);
  }

  #start(): void {
    const [script, exchange] = [this.#waiting, this.#exchange];
    if (!script || !exchange) return;
    this.#waiting = undefined;
    const { body, settings } = exchange.request;
    const size = Number.isFinite(body.length) ? body.length : (this.#spool?.size ?? 0);
    // What is past the limit was not kept, so not even an instance with a higher limit can have it.
    if (size > settings.maxPostSize) body.refuse(overLimit("maxPostSize", settings.maxPostSize));
    this.#run = script.start(exchange);
  }
}
