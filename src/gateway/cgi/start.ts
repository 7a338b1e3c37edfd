import { readFileSync } from "node:fs";
import { Exchange, type ScriptInfo } from "../../exchange/exchange.js";
import type { Env } from "../../http/variables.js";
import { decodeVariable, PROXY_HEADER } from "../../http/variables.js";
import { DRAIN_PATIENCE_MS } from "../../request/body.js";
import type { Sink } from "../../response/output.js";
import { IS_BUN, writeWithBun } from "../../system/bun.js";
import { writeAll, writeLog } from "../../system/descriptors.js";
import { installGlobals, installStdin } from "../globals/install.js";
import { argumentFields } from "./command-line.js";
import { Stdin } from "./stdin.js";

/** What every pipe holds, so that a write this small can't block. */
const PIPE_SIZE = 4096;

/** The request that this process was started for. */
export interface CgiRun {
  exchange: Exchange;
  /** Whether the script's top level, and its default export, have run to their end. */
  settled: boolean;
}

/** Takes over the process for one request, from a server (RFC 3875) or from a shell. Call it before the script. */
export function startCgi(script: ScriptInfo): CgiRun {
  const served = Boolean(process.env.GATEWAY_INTERFACE || process.env.REQUEST_METHOD);
  let begun = false;
  const sink: Sink = {
    write(data, last) {
      const short = last && Buffer.byteLength(data) <= PIPE_SIZE;
      // Servers read no output until they have written the whole body, and fail the request if it is left unread.
      if (!short) exchange.request.body.park(!last);
      try {
        if (IS_BUN && served && short && !begun) writeWithBun(data);
        else writeAll(1, data);
        begun = true;
      } catch (error) {
        exchange.abandon(`the client left before the reply was whole (${(error as NodeJS.ErrnoException).code})`);
      }
      source.patience = Math.min(source.patience, DRAIN_PATIENCE_MS);
      exchange.request.body.park(false);
    },
    backlog: () => undefined,
    log: writeLog,
  };
  const terminate = () => {
    source.patience = 0;
    exchange.stop("stopped by SIGTERM", 503);
  };
  const source = new Stdin(terminate);
  process.on("SIGTERM", terminate);
  const exchange: Exchange = served
    ? new Exchange(script, { mode: "cgi", env: serverVariables(), source, sink })
    : new Exchange(script, {
        mode: "shell",
        env: shellVariables(),
        source,
        sink,
        query: argumentFields(process.argv.slice(2)),
      });
  const run = { exchange, settled: false };
  const locator = { exchange: () => exchange, utils: () => exchange.utils };
  installGlobals(locator, writeLog);
  if (served) installStdin(locator);
  // Apache turns a query with no "=" into arguments. They are the client's words, so no library may take them for flags.
  if (served) process.argv.length = 2;
  watchProcess(run, served);
  if (exchange.refusal) exchange.fail(exchange.refusal);
  return run;
}

function serverVariables(): Env {
  const { env } = process;
  delete env[PROXY_HEADER];
  // Node has replaced the bytes that are not UTF-8. Linux still has them.
  if (`${env.QUERY_STRING}${env.REQUEST_URI}${env.PATH_INFO}${env.HTTP_COOKIE}`.includes("\ufffd")) {
    try {
      for (const entry of readFileSync("/proc/self/environ", "latin1").split("\0")) {
        const name = entry.slice(0, entry.indexOf("="));
        if (env[name]?.includes("\ufffd")) env[name] = decodeVariable(name, entry.slice(name.length + 1));
      }
    } catch {}
  }
  return env;
}

/** A shell's request has no body, whatever its environment says. */
function shellVariables(): Env {
  const { CONTENT_LENGTH, CONTENT_TYPE, HTTP_TRANSFER_ENCODING, ...env } = process.env;
  return { SCRIPT_NAME: `/${process.argv[1]?.split("/").at(-1)}`, ...env };
}

/** Turns every way in which a process can end into an end of the request, and the reverse. */
function watchProcess(run: CgiRun, served: boolean): void {
  const { exchange } = run;
  const exitProcess = process.exit;
  let exiting = false;
  const onExit = () => {
    exiting = true;
    exchange.finishNow();
  };
  // The script's own exit listeners may still print, so this one joins last.
  process.exit = (code) => {
    if (!exiting) process.once("exit", onExit);
    return exitProcess(code ?? process.exitCode);
  };
  exchange.defer(() => {
    // A server has its answer in an error page, and only needs to know of a reply that broke.
    if (exchange.outcome === "broken" || (exchange.outcome === "failed" && !served)) process.exitCode ||= 1;
    if (!exiting) process.exit();
  });
  process.on("uncaughtException", (error) => exchange.fail(error));
  process.on("unhandledRejection", (error) => exchange.fail(error));
  // Bun reports the last turn's rejections only after this event, so it gets one more turn.
  let turnsLeft = IS_BUN ? 1 : 0;
  process.on("beforeExit", () => {
    if (turnsLeft-- > 0) setImmediate(() => {});
    else if (!run.settled || exchange.recovering) exchange.fail("The script awaits a promise that never settles.");
    else if (!exchange.output.hasHeader && exchange.errorHandler) exchange.finish();
    else if (process.listenerCount("beforeExit") === 1) process.exit();
    else process.off("exit", onExit).once("exit", onExit);
    // An async onError handler may never settle either, and only a turn of the loop brings this event again.
    if (exchange.recovering) setImmediate(() => {});
  });
}
