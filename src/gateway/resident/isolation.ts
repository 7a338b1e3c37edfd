// Gives each request its own view of the things that a CGI script has to itself.
import { setFlagsFromString } from "node:v8";
import { BINDING } from "../../api/binding.js";
import { CgiUtils } from "../../api/cgi-utils.js";
import { writeLog } from "../../system/descriptors.js";
import { installGlobals, installStderr, installStdin } from "../globals/install.js";
import { isolateExit } from "./exit.js";
import { hideMarkedCode } from "./marks.js";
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
  following[BINDING].locate = currentExchange;
  const utils = () => {
    const scope = currentScope();
    return (!scope?.recording && scope?.current?.utils) || following;
  };
  installGlobals({ exchange: currentExchange, utils }, logStray);
  installStdin({ exchange: currentExchange, utils });
  installStderr(log);
  isolateVariables();
  isolateStdinDescriptor();
  isolateExit();
  hideMarkedCode();
  const host = { argv: process.argv.slice(0, 2) };
  Object.defineProperty(process, "argv", {
    get: () => (currentScope()?.home ?? host).argv,
    set: (argv) => Object.assign(currentScope()?.home ?? host, { argv }),
  });
}

/** Output that has no request goes to the log. If a reply that seemed whole lacks it, the log gets the fix too. */
function logStray(chunk: string | Uint8Array): void {
  const scope = currentScope();
  if (scope?.exchange?.stdout.isReply && scope.exchange.outcome === "answered" && !scope.hasExited)
    scope.exchange.fail(
      "A callback printed this. If it belongs in the reply, wrap the call in a promise and await that:",
    );
  writeLog(chunk);
}

/** Writes to the web server's log, as stderr does under CGI. */
function log(chunk: string | Uint8Array): void {
  const exchange = currentExchange();
  if (exchange) exchange.log(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString());
  else writeLog(chunk);
}
