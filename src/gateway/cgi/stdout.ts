import { closeSync, openSync } from "node:fs";
import { PIPE_SIZE } from "../../exchange/exchange.js";
import type { Sink } from "../../response/output.js";
import { IS_BUN, writeWithBun } from "../../system/bun.js";
import { writeAll, writeLog } from "../../system/descriptors.js";
import { dieOnSigterm, expectSigterm } from "./sigterm.js";

/** These end the reply when stdout closes, and let the process live. Apache and fcgiwrap wait for stderr too. */
const ENDS_AT_CLOSE = /^(?:lighttpd|busybox|tscgi)/;

function closeStdout(): void {
  closeSync(1);
  // Takes the number, or the next file to be opened would get what is meant for stdout.
  openSync("/dev/null", "w");
}

/** A CGI process's stdout and stderr. Writes block, so a slow client leaves no backlog. */
export function stdoutSink(served: boolean): Sink {
  let begun = false;
  let closes = false;
  return {
    write(data, last) {
      const mayBlock = begun || !last || Buffer.byteLength(data) > PIPE_SIZE;
      begun = true;
      if (mayBlock) dieOnSigterm();
      try {
        if (IS_BUN && served && !mayBlock) writeWithBun(data);
        else writeAll(1, data);
        if (last && closes) closeStdout();
        return true;
      } catch {
        return false;
      }
    },
    backlog: () => undefined,
    log: writeLog,
    linger() {
      const server = process.env.SERVER_SOFTWARE ?? "";
      // It signals every script whose reply has ended.
      if (server.startsWith("lighttpd")) expectSigterm();
      closes = ENDS_AT_CLOSE.test(server);
      return closes || !served;
    },
  };
}
