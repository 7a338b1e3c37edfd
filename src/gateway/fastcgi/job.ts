import { type ScriptInfo, settingsFor } from "../../exchange/arrival.js";
import { Exchange } from "../../exchange/exchange.js";
import { HttpError } from "../../http/http-error.js";
import type { Env } from "../../http/variables.js";
import { declaredLength } from "../../request/body.js";
import { DEFAULT_SETTINGS } from "../../request/settings.js";
import { Spool } from "../../request/spool.js";
import type { Sink } from "../../response/output.js";
import { tempRoot } from "../../system/temp-folder.js";
import type { Run } from "../resident/run.js";
import type { ResidentScript } from "../resident/script.js";
import type { Variables } from "./params.js";

const NO_SCRIPT: ScriptInfo = { source: "host", settings: DEFAULT_SETTINGS, hasHandler: false };

/** The env file comes first, since it may hold settings. */
function settingsWithEnvFile(script: ResidentScript, env: Env, overrides: Env): ReturnType<typeof settingsFor> {
  try {
    const more = script.addEnvFile(env);
    return settingsFor(script.info, more ? { ...overrides, ...more } : overrides);
  } catch (error) {
    return { settings: script.info.settings, refusal: error as Error };
  }
}

/** A request in a host: its exchange, and its script, which starts once the body is spooled since `FORM` is synchronous. */
export class Job {
  readonly exchange: Exchange;
  readonly spool: Spool;
  readonly #script: ResidentScript | undefined;
  /** Why no script will run. */
  readonly #refusal: Error | undefined;
  #run: Run | undefined;
  #started = false;

  constructor(mode: "warm" | "fastcgi", script: ResidentScript | undefined, { env, overrides }: Variables, sink: Sink) {
    const info = script?.info ?? NO_SCRIPT;
    const { settings, refusal } = script ? settingsWithEnvFile(script, env, overrides) : settingsFor(info, overrides);
    this.#script = script;
    this.#refusal = script
      ? refusal
      : new HttpError(404, undefined, { cause: `no script of this host is ${env.SCRIPT_FILENAME || "named so"}` });
    this.spool = new Spool(tempRoot(env), declaredLength(env), settings.maxPostSize);
    if (this.#refusal) this.spool.refuse(this.#refusal);
    this.exchange = new Exchange({ mode, script: info, settings, env, source: this.spool, sink });
  }

  /** Whether it still takes its body. */
  get isWaiting(): boolean {
    return !this.#started && !this.exchange.hasReplied;
  }

  /** Runs the script, with as much of the body as has come. One that is short is the script's 400, as under CGI. */
  start(): void {
    if (!this.isWaiting) return;
    this.#started = true;
    const refusal = this.#refusal ?? this.exchange.request.refusal;
    if (refusal) this.exchange.fail(refusal);
    else this.#run = this.#script?.start(this.exchange);
  }

  /** Has the script's run look at what is pending. Not all work tells when it ends. */
  check(): void {
    this.#run?.check();
  }
}
