import type { ErrorHandler } from "../../api/current.js";
import type { ScriptInfo } from "../../exchange/arrival.js";
import type { Exchange } from "../../exchange/exchange.js";
import { runHandler } from "../../exchange/handler.js";
import { whenSettled } from "../../exchange/when-settled.js";
import type { Env } from "../../http/variables.js";
import { readEnvFile } from "../../system/env-file.js";
import { Guard } from "./guard.js";
import { watchLateModules } from "./late-modules.js";
import { Run } from "./run.js";
import { type Home, type Recording, runAs, Scope } from "./scope.js";
import { followTimeZone } from "./time-zone.js";
import { applyChanges, applyPackageChanges, differentRead, newRecording } from "./variables.js";

/** A script's top level with its own modules. The default export comes in a box, since it may look like a promise. */
type TopLevel = (guard: Guard) => { handler: unknown } | Promise<{ handler: unknown }>;

/** A script as it is built into a host. */
export interface BuiltScript extends ScriptInfo {
  /** The absolute path of its `.cgi`. */
  file: string;
  /** The absolute path that its `envFile` setting names. */
  envFile: string | undefined;
  /** The packages that it imports, by the names that `notePackageLoaded` gets. */
  packages: string[];
  /** Whether it may leave a callback with an object that other requests share. */
  queuesCallbacks: boolean;
  /** Loads its packages. */
  load(): Promise<{ default: TopLevel }>;
}

/** What the top level before a default export has left for each request. */
interface Kept extends Recording {
  handler: unknown;
  errorHandler: ErrorHandler | undefined;
}

/** A script in a host, with what it keeps between requests. */
export class ResidentScript {
  readonly info: BuiltScript;
  readonly #hostEnv: Env;
  #fromFile: Env | undefined;
  #home: Home | undefined;
  #loading: Promise<TopLevel> | undefined;
  #topLevel: TopLevel | undefined;
  /** Whether the top level runs for each request. */
  #runsAfresh: boolean;
  /** Resolves when the request that runs the top level for all is done with it. */
  #settingUp: Promise<void> | undefined;
  #kept: Kept | undefined;

  constructor(info: BuiltScript, hostEnv: Env) {
    this.info = info;
    this.#hostEnv = hostEnv;
    this.#runsAfresh = !info.hasHandler;
  }

  /** Adds the variables of the env file that `env` lacks. Returns those for settings. Throws if the file can't be read. */
  addEnvFile(env: Env): Env | undefined {
    if (this.info.envFile === undefined) return undefined;
    this.#fromFile ??= readEnvFile(this.info.envFile);
    let overrides: Env | undefined;
    for (const name in this.#fromFile) {
      env[name] ??= this.#fromFile[name];
      if (name.startsWith("TSCGI_")) overrides = { ...overrides, [name]: env[name] };
    }
    return overrides;
  }

  start(exchange: Exchange): Run {
    if (!this.#home) {
      this.#home = { env: Object.create(this.#hostEnv), argv: [process.execPath, this.info.file] };
      this.addEnvFile(this.#home.env);
    }
    const run = new Run(exchange, this.#home, this.info.queuesCallbacks);
    return run.start(() => this.#serve(run, exchange));
  }

  /** Gives a promise only if it has to wait. */
  #serve(run: Run, exchange: Exchange): unknown {
    if (exchange.hasReplied) return undefined;
    const waiting = this.#topLevel ? this.#settingUp : this.#load(run.scope.home);
    if (waiting) return waiting.then(() => this.#serve(run, exchange));
    const { env } = exchange.request;
    applyPackageChanges(this.info.packages, env);
    const variable = this.#kept && differentRead(this.#kept, env);
    if (variable) this.#stopKeeping(exchange, `reads process.env.${variable}, which differs between requests`);
    if (this.#kept) applyChanges(this.#kept.changes, env);
    followTimeZone(run.scope);
    if (this.#kept) return this.#callKept(this.#kept, exchange);
    run.scope.isDisposable = true;
    if (!this.#runsAfresh) return this.#setUp(run, exchange);
    const box = (this.#topLevel as TopLevel)(new Guard(run.scope));
    return this.info.hasHandler ? whenSettled(box, ({ handler }) => runHandler(handler, exchange)) : box;
  }

  /** Packages load once, and for no request: what they start is the process's. After a failure, the next request tries. */
  #load(home: Home): Promise<unknown> {
    if (this.#loading) return this.#loading;
    const scope = new Scope(home);
    scope.recording = newRecording();
    this.#loading = runAs(scope, async () => {
      applyPackageChanges(this.info.packages, home.env);
      followTimeZone(scope);
      this.#topLevel = (await this.info.load()).default;
      applyPackageChanges(this.info.packages, home.env);
      return this.#topLevel;
    });
    this.#loading.catch(() => {
      this.#loading = undefined;
    });
    return this.#loading;
  }

  /** One request runs the top level while the others wait. If it fails, the next one tries. */
  async #setUp(run: Run, exchange: Exchange): Promise<void> {
    const { scope } = run;
    const [guard, recording] = [new Guard(scope), newRecording()];
    let finish: (() => void) | undefined;
    this.#settingUp = new Promise((resolve) => {
      finish = () => {
        if (exchange.isUsed) this.#stopKeeping(exchange, "uses the request or its reply");
        this.#settingUp = scope.recording = finish = undefined;
        resolve();
      };
    });
    exchange.defer(() => finish?.());
    scope.recording = recording;
    const { handler } = await (this.#topLevel as TopLevel)(guard);
    await this.info.nodeApps?.prepare(handler, exchange);
    finish?.();
    if (exchange.hasReplied) return;
    if (this.#runsAfresh) return runHandler(handler, exchange);
    const kept = { ...recording, handler, errorHandler: exchange.errorHandler };
    this.#kept = kept;
    guard.owner = undefined;
    guard.loadLate = watchLateModules(kept, (user) =>
      this.#stopKeeping(user, "of a module that it imports late uses the request"),
    );
    applyChanges(recording.changes, scope.home.env);
    run.detach();
    // Only the call shows whether what the top level printed goes to the log or is part of the reply.
    const hasPrinted = exchange.stdout.hasPrinted;
    try {
      return runAs(run.scope, () => this.#callKept(kept, exchange));
    } finally {
      if (hasPrinted && exchange.stdout.isReply) this.#stopKeeping(exchange, "prints to the reply");
    }
  }

  #callKept({ handler, errorHandler }: Kept, exchange: Exchange): Promise<void> | undefined {
    if (errorHandler) exchange.onError(errorHandler);
    return runHandler(handler, exchange);
  }

  /** The next visitor would get the first one's result, so from now on the script runs as it does cold. */
  #stopKeeping(exchange: Exchange, reason: string): void {
    if (this.#runsAfresh) return;
    this.#runsAfresh = true;
    this.#kept = undefined;
    exchange.log(
      `tscgi: ${this.info.source}: the top level ${reason}, so it is not kept. It runs again for each request, which is slower, and opens its connections each time. Move that code into the default export.\n`,
    );
  }
}
