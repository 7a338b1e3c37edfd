import { readFileSync } from "node:fs";
import { type ScriptInfo, settingsFor } from "../../exchange/arrival.js";
import { Exchange } from "../../exchange/exchange.js";
import { decodeVariable, type Env, PROXY_HEADER } from "../../http/variables.js";
import { delayJit, IS_BUN } from "../../system/bun.js";
import { writeLog } from "../../system/descriptors.js";
import { installGlobals, installStdin } from "../globals/install.js";
import { argumentFields } from "./command-line.js";
import { watchProcess } from "./process-life.js";
import { stdin } from "./stdin.js";
import { stdoutSink } from "./stdout.js";

/** Takes over the process for one request, from a server (RFC 3875) or from a shell. Call it before the script. */
export function startCgi(script: ScriptInfo): Exchange {
  if (IS_BUN) delayJit();
  const served = Boolean(process.env.GATEWAY_INTERFACE || process.env.REQUEST_METHOD);
  const env = served ? serverVariables() : shellVariables();
  const { settings, refusal } = settingsFor(script, env);
  const exchange = new Exchange({
    mode: served ? "cgi" : "shell",
    script,
    settings,
    env,
    source: stdin,
    sink: stdoutSink(served),
    query: served ? undefined : argumentFields(process.argv.slice(2)),
  });
  const locator = { exchange: () => exchange, utils: () => exchange.utils };
  installGlobals(locator, writeLog);
  if (served) installStdin(locator);
  // Apache turns a query with no "=" into arguments. They are the client's words, so no library may take them for flags.
  if (served) process.argv.length = 2;
  watchProcess(exchange, served);
  const reason = refusal ?? exchange.request.refusal;
  if (reason) exchange.fail(reason);
  return exchange;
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
