import * as fcgi from "../../codec/fastcgi.js";
import type { Sink } from "../../response/output.js";
import { writeLog } from "../../system/descriptors.js";
import { copyToLogFile } from "../../system/places/log-file.js";

const COMPLETE = fcgi.endRecord(fcgi.REQUEST_COMPLETE);

/** What a reply needs of its connection. */
export interface Channel {
  /** Returns false if the server has gone. */
  send(id: number, records: fcgi.FastCgiRecord[], last: boolean): boolean;
  backlog(): Promise<void> | undefined;
}

/** The output and log of one FastCGI request, as records. */
export class Reply implements Sink {
  /** How many times it has been written to. */
  writes = 0;
  /** Whether the server keeps what it is sent for its log. */
  serverLogs = true;
  readonly #id: number;
  readonly #channel: Channel;
  #logged = false;
  #finished = false;

  constructor(id: number, channel: Channel) {
    this.#id = id;
    this.#channel = channel;
  }

  write(data: string | Buffer, last: boolean): boolean {
    const records: fcgi.FastCgiRecord[] = [];
    if (data.length > 0) records.push([fcgi.STDOUT, data]);
    if (last) {
      if (this.#logged) records.push([fcgi.STDERR, fcgi.NOTHING]);
      records.push([fcgi.STDOUT, fcgi.NOTHING], COMPLETE);
    }
    this.writes++;
    this.#finished = last;
    return this.#channel.send(this.#id, records, last);
  }

  /** Ends the request with no more output, unless it has ended. */
  close(): void {
    if (!this.#finished) this.write("", true);
  }

  backlog(): Promise<void> | undefined {
    return this.#channel.backlog();
  }

  /** To the web server's log while it listens, and otherwise to the host's. */
  log(text: string): void {
    if (text === "") return;
    const heard = !this.#finished && this.serverLogs;
    this.#logged ||= heard;
    if (!heard || !this.#channel.send(this.#id, [[fcgi.STDERR, text]], false)) writeLog(text);
    else copyToLogFile(text);
  }
}
