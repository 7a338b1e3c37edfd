import type { Socket } from "node:net";
import * as fcgi from "../../codec/fastcgi.js";
import { writeLog } from "../descriptors.js";
import { type App, Call, type Channel } from "./call.js";

const MAX_CALLS = 1000;

const VALUES = new Map([
  ["FCGI_MAX_CONNS", String(MAX_CALLS)],
  ["FCGI_MAX_REQS", String(MAX_CALLS)],
  ["FCGI_MPXS_CONNS", "1"],
]);

/** How long a connection must have been quiet before a draining host closes it. A request may be on its way. */
const QUIET_MS = 500;

/** One connection from a web server, with the requests on it. */
export class Connection implements Channel {
  readonly #socket: Socket;
  readonly #app: App;
  readonly #calls = new Map<number, Call>();
  #quiet = 0;
  #drained: Promise<void> | undefined;
  /** Whether to close once no call is left. */
  #closing = false;
  #draining = false;

  constructor(socket: Socket, app: App) {
    this.#socket = socket;
    this.#app = app;
    const reader = new fcgi.RecordReader((type, id, content) => this.#receive(type, id, content));
    socket.on("data", (chunk: Buffer) => {
      this.#quiet = 0;
      if (reader.write(chunk)) return;
      writeLog(
        "tscgi: closed a connection that does not speak FastCGI. Use fastcgi_pass or fcgi://, not an HTTP proxy.\n",
      );
      socket.destroy();
    });
    socket.on("end", () => {
      this.#closing = true;
      for (const call of this.#calls.values()) call.endInput();
      if (this.#calls.size === 0) socket.end();
    });
    socket.on("error", () => {});
    socket.on("close", () => {
      for (const call of this.#calls.values()) call.disconnect();
    });
  }

  /** Whether the socket is closed and no script is still at work for it. */
  get over(): boolean {
    return this.#socket.destroyed && this.#calls.size === 0;
  }

  /** Closes the connection as soon as no request is lost by it. */
  drain(): void {
    this.#closing = this.#draining = true;
  }

  tick(elapsed: number): void {
    for (const call of this.#calls.values()) call.tick(elapsed);
    this.#quiet += elapsed;
    const idle = this.#calls.size === 0 && this.#socket.writableLength === 0;
    if (this.#draining && idle && this.#quiet > QUIET_MS) this.#socket.destroy();
  }

  send(call: Call, records: fcgi.FastCgiRecord[], last: boolean): boolean {
    if (last) {
      this.#calls.delete(call.id);
      this.#closing ||= !call.keepConnection;
      this.#quiet = 0;
    }
    const socket = this.#socket;
    if (!socket.writable) return false;
    if (!(last && this.#closing && this.#calls.size === 0)) socket.write(fcgi.encodeRecords(call.id, records));
    else {
      // nginx would reuse a kept connection before it notices the close, unless something follows the reply.
      if (call.keepConnection && this.#draining) records.push([fcgi.STDOUT, fcgi.NOTHING]);
      socket.write(fcgi.encodeRecords(call.id, records));
      // Closing with input unread would reset the connection, and the reply with it.
      if (call.inputEnded && socket.writableLength === 0) socket.destroy();
      else socket.end();
    }
    return !socket.errored;
  }

  backlog(): Promise<void> | undefined {
    const socket = this.#socket;
    if (!socket.writableNeedDrain) return undefined;
    this.#drained ??= new Promise((resolve) => {
      const done = () => {
        socket.off("drain", done).off("close", done);
        this.#drained = undefined;
        resolve();
      };
      socket.on("drain", done).on("close", done);
    });
    return this.#drained;
  }

  #receive(type: number, id: number, content: Buffer): void {
    if (id === 0) this.#manage(type, content);
    else if (type === fcgi.BEGIN_REQUEST) this.#begin(id, content);
    // Records of a request that is not active are ignored (section 3.3).
    else if (type === fcgi.PARAMS) this.#calls.get(id)?.receiveParams(content);
    else if (type === fcgi.STDIN) this.#calls.get(id)?.receiveBody(content);
    else if (type === fcgi.ABORT_REQUEST) this.#calls.get(id)?.abort("the server aborted the request");
  }

  #begin(id: number, content: Buffer): void {
    if (this.#calls.has(id) || !this.#socket.writable) return;
    const call = new Call(id, Boolean((content[2] ?? 0) & fcgi.KEEP_CONN), this.#app, this);
    if (content.length < 8 || content.readUInt16BE(0) !== fcgi.RESPONDER)
      this.send(call, [fcgi.endRecord(fcgi.UNKNOWN_ROLE)], true);
    else if (this.#calls.size >= MAX_CALLS) this.send(call, [fcgi.endRecord(fcgi.OVERLOADED)], true);
    else this.#calls.set(id, call);
  }

  #manage(type: number, content: Buffer): void {
    let reply: fcgi.FastCgiRecord = [fcgi.UNKNOWN_TYPE, Buffer.from([type, 0, 0, 0, 0, 0, 0, 0])];
    if (type === fcgi.GET_VALUES) {
      const asked = new Set<string>();
      fcgi.eachNameValue(content, (name) => asked.add(name));
      reply = [fcgi.GET_VALUES_RESULT, fcgi.encodeNameValues([...VALUES].filter(([name]) => asked.has(name)))];
    }
    if (this.#socket.writable) this.#socket.write(fcgi.encodeRecords(0, [reply]));
  }
}
