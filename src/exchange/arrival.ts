import type { Env } from "../http/variables.js";
import type { BodySource } from "../request/body.js";
import type { Fields } from "../request/fields.js";
import { overrideSettings, type Settings } from "../request/settings.js";
import type { Sink } from "../response/output.js";
import type { Adviser } from "./advice.js";

/** Runs a default export that is a Node app. `exchange` is the request's `Exchange`. */
export interface NodeApps {
  /** Waits for what an app does to start, as the last step of the top level. Anything else is left alone. */
  prepare(exported: unknown, exchange: object): Promise<void>;
  /** Has an app answer the request. Returns nothing if the export is no Node app. */
  call(exported: unknown, exchange: object): Promise<void> | undefined;
}

/** What the build knows of a script. */
export interface ScriptInfo {
  /** Its source file, for the log. */
  source: string;
  settings: Readonly<Settings>;
  /** For a script that has packages: what to do about an error that comes from how they were built or deployed. */
  advise?: Adviser;
  /** Whether it has a default export. */
  hasHandler: boolean;
  /** For a script that may make an HTTP server. The others are built without this code. */
  nodeApps?: NodeApps;
  /** What in a plain script may stay open after its top level, in words for the log. */
  keepsOpen?: string[];
}

/** What a gateway has of a request that has arrived. */
export interface Arrival {
  mode: "cgi" | "shell" | "warm" | "fastcgi";
  script: ScriptInfo;
  /** The script's, under the server's `TSCGI_*` variables. */
  settings: Readonly<Settings>;
  env: Env;
  source: BodySource;
  sink: Sink;
  /** From a shell: the arguments. */
  query?: Fields | undefined;
}

/** A request's settings. If one of the `TSCGI_*` variables in `env` is wrong, `refusal` says why the script must not start. */
export function settingsFor(script: ScriptInfo, env: Env): { settings: Readonly<Settings>; refusal?: Error } {
  try {
    return { settings: overrideSettings(script.settings, env) };
  } catch (error) {
    return { settings: script.settings, refusal: error as Error };
  }
}
