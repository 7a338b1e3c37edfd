// What a cold bundle starts with. The build adds only imports from here, and data.

import type { ScriptInfo } from "../../exchange/arrival.js";
import type { Exchange } from "../../exchange/exchange.js";
import { loadEnvFile } from "../../system/env-file.js";
import { startCgi } from "../cgi/start.js";

export { mapStackTraces } from "../../system/stack-trace.js";
export { trainCodeCache } from "../cgi/code-cache.js";
export { finishWithHandler } from "../cgi/default-export.js";
export { startCgi };

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Like `startCgi`, after the env file, which may hold settings. A file that can't be read fails the request. */
export function startCgiWithEnvFile(script: ScriptInfo, envFile: string): Exchange {
  try {
    loadEnvFile(envFile);
  } catch (error) {
    const exchange = startCgi(script);
    exchange.fail((error as Error).message);
    return exchange;
  }
  return startCgi(script);
}

/** A plain script's top level has run to its end. */
export function finishScript(exchange: Exchange): void {
  exchange.noteReturn();
}
