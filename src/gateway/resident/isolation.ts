// Gives each request its own view of the things that a CGI script has to itself.
import { setFlagsFromString } from "node:v8";
import { CgiUtils } from "../../api/cgi-utils.js";
import { writeLog } from "../../system/descriptors.js";
import { installGlobals, installStdin, logLine } from "../globals/install.js";
import { standInFor } from "../globals/stdio.js";
import { isolateExit } from "./exit.js";
import { currentExchange, currentScope, enableScopes } from "./scope.js";
import { isolateStdinDescriptor } from "./stdin-descriptor.js";
import { isolateVariables } from "./variables.js";

export function isolateRequests(): void {
  // V8 may take a busy allocation site's objects for long-lived. They then keep whole requests alive through every
  // minor collection.
  setFlagsFromString("--no-allocation-site-pretenuring");
  enableScopes();
  // What a package or a top level keeps must follow the requests, and not stick to the first.
  const following = new CgiUtils();
  const utils = () => {
    const scope = currentScope();
    return scope?.exchange && scope.kind !== "setup" ? scope.exchange.utils : following;
  };
  installGlobals({ exchange: currentExchange, utils }, writeLog);
  installStdin({ exchange: currentExchange, utils });
  isolateLog();
  isolateVariables();
  isolateStdinDescriptor();
  isolateExit();
  process.argv.length = 2;
}

/** Sends `console.error` and `process.stderr` to the web server's log, as under CGI. */
function isolateLog(): void {
  const write = (chunk: string | Uint8Array) => {
    const exchange = currentExchange();
    if (exchange) exchange.log(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString());
    else writeLog(chunk);
  };
  const stderr = standInFor(write, () => undefined);
  Object.defineProperty(process, "stderr", { get: () => stderr, configurable: true });
  console.error = console.warn = (...args) => write(logLine(args));
}
