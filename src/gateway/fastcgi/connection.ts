import * as fcgi from "../../codec/fastcgi.js";
import { writeLog } from "../../system/descriptors.js";
import type { App } from "./app.js";
import { Call } from "./call.js";
import { type Channel, Reply } from "./reply.js";
import type { Wire, WireListener } from "./wire.js";

const MAX_CALLS = 1000;

const VALUES = new Map([
  ["FCGI_MAX_CONNS", String(MAX_CALLS)],
  ["FCGI_MAX_REQS", String(MAX_CALLS)],
  ["FCGI_MPXS_CONNS", "1"],
]);

/** How long a connection must have been quiet before a draining host closes it. A request may be on its way. */
const QUIET_MS = 500;

/** One connection from a web server, with the requests on it. */
export class FastCgiConnection implements Channel, WireListener {
  readonly #wire: Wire;
  readonly #app: App;
  readonly #reader = new fcgi.RecordReader((type, id, content) => this.#receive(type, id, content));
  readonly #calls = new Map<number, Call>();
  /** Calls that have replied, and work on. They keep their time limit, and a host that drains waits for them. */
  #lingering: Call[] | undefined;
  #quiet = 0;
  /** Whether to close once no call is left. */
  #closing = false;
  #draining = false;

  constructor(wire: Wire, app: App) {
    this.#wire = wire;
    this.#app = app;
    wire.start(this);
  }

  onFirstRead(): void {
    const wire = this.#wire;
    const [call] = this.#calls.values();
    // With a whole request and no other to come, there is nothing to listen for unless it takes until the next tick.
    if (!wire.closed && (!call?.inputEnded || call.keepConnection || this.#calls.size > 1)) wire.watch();
  }

  /** Whether the socket is closed and no script is still at work for it. */
  get over(): boolean {
    return this.#wire.closed && this.#calls.size === 0 && !this.#lingering?.length;
  }

  /** Closes the connection as soon as no request is lost by it. */
  drain(): void {
    this.#closing = this.#draining = true;
  }

  tick(elapsed: number): void {
    const wire = this.#wire;
    if (!wire.closed) wire.watch();
    for (const call of this.#calls.values()) call.tick(elapsed);
    this.#lingering = this.#lingering?.filter((call) => call.isLingering);
    for (const call of this.#lingering ?? []) call.tick(elapsed);
    this.#quiet += elapsed;
    if (this.#draining && this.#calls.size === 0 && wire.flushed && this.#quiet > QUIET_MS) wire.destroy();
  }

  onData(chunk: Buffer): void {
    this.#quiet = 0;
    const isFastCgi = this.#reader.write(chunk);
    // Only now: a script may answer at once, and its connection closes cleanly if the end of its input has been seen.
    for (const call of this.#calls.values()) call.startIfReady();
    if (isFastCgi) return;
    writeLog(
      "tscgi: closed a connection that does not speak FastCGI. Use fastcgi_pass or fcgi://, not an HTTP proxy.\n",
    );
    this.#wire.destroy();
  }

  onEnd(): void {
    this.#closing = true;
    for (const call of this.#calls.values()) call.endInput();
    if (this.#calls.size === 0) this.#wire.end();
    // A stream that is idle would not notice until its next write.
    else this.#wire.probe();
  }

  onClose(): void {
    for (const call of this.#calls.values()) call.disconnect();
  }

  send(id: number, records: fcgi.FastCgiRecord[], last: boolean): boolean {
    const call = this.#calls.get(id);
    if (!call) return false;
    if (last) {
      this.#calls.delete(id);
      if (call.isLingering) {
        this.#lingering ??= [];
        this.#lingering.push(call);
      }
      this.#closing ||= !call.keepConnection;
      this.#quiet = 0;
    }
    const wire = this.#wire;
    const closes = last && this.#closing && this.#calls.size === 0;
    // nginx would reuse a kept connection before it notices the close, unless something follows the reply.
    if (closes && call.keepConnection && this.#draining) records.push([fcgi.STDOUT, fcgi.NOTHING]);
    const sent = wire.write(id, records);
    // Closing with input unread would reset the connection, and the reply with it.
    if (closes && call.inputEnded && wire.flushed) wire.destroy();
    else if (closes) wire.end();
    return sent;
  }

  backlog(): Promise<void> | undefined {
    return this.#wire.backlog();
  }

  #receive(type: number, id: number, content: Buffer): void {
    const call = this.#calls.get(id);
    if (id === 0) this.#manage(type, content);
    else if (type === fcgi.BEGIN_REQUEST && !call) this.#begin(id, content);
    // Records of a request that is not active are ignored (section 3.3).
    else if (type === fcgi.PARAMS) call?.receiveParams(content);
    else if (type === fcgi.STDIN) call?.receiveBody(content);
    else if (type === fcgi.ABORT_REQUEST) call?.abort("the server aborted the request");
  }

  #begin(id: number, content: Buffer): void {
    if (!this.#wire.writable) return;
    this.#calls.set(id, new Call(Boolean((content[2] ?? 0) & fcgi.KEEP_CONN), this.#app, new Reply(id, this)));
    const isResponder = content.length >= 8 && content.readUInt16BE(0) === fcgi.RESPONDER;
    if (!isResponder) this.send(id, [fcgi.endRecord(fcgi.UNKNOWN_ROLE)], true);
    else if (this.#calls.size > MAX_CALLS) this.send(id, [fcgi.endRecord(fcgi.OVERLOADED)], true);
  }

  #manage(type: number, content: Buffer): void {
    let reply: fcgi.FastCgiRecord = [fcgi.UNKNOWN_TYPE, Buffer.from([type, 0, 0, 0, 0, 0, 0, 0])];
    if (type === fcgi.GET_VALUES) {
      const asked = new Set<string>();
      fcgi.eachNameValue(content, (name) => asked.add(name));
      reply = [fcgi.GET_VALUES_RESULT, fcgi.encodeNameValues([...VALUES].filter(([name]) => asked.has(name)))];
    }
    this.#wire.write(0, [reply]);
  }
}
