import { PIPE_SIZE } from "../../exchange/exchange.js";
import type { Sink } from "../../response/output.js";
import { IS_BUN, writeWithBun } from "../../system/bun.js";
import { writeAll, writeLog } from "../../system/descriptors.js";
import { dieOnSigterm } from "./sigterm.js";

/** A CGI process's stdout and stderr. Writes block, so a slow client leaves no backlog. */
export function stdoutSink(served: boolean): Sink {
  let begun = false;
  return {
    write(data, last) {
      const mayBlock = begun || !last || Buffer.byteLength(data) > PIPE_SIZE;
      begun = true;
      if (mayBlock) dieOnSigterm();
      try {
        if (IS_BUN && served && !mayBlock) writeWithBun(data);
        else writeAll(1, data);
        return true;
      } catch {
        return false;
      }
    },
    backlog: () => undefined,
    log: writeLog,
  };
}
