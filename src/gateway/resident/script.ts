import type { ErrorHandler } from "../../api/current.js";
import type { ScriptInfo } from "../../exchange/arrival.js";
import type { Exchange } from "../../exchange/exchange.js";
import { runHandler } from "../../exchange/handler.js";
import { nodeSupport } from "../../exchange/node-hook.js";
import type { Env } from "../../http/variables.js";
import { readEnvFile } from "../../system/env-file.js";
import { applyPackageChanges } from "./packages.js";
import { RequestBound } from "./request-bound.js";
import { Run } from "./run.js";
import { type Changes, currentScope, Scope } from "./scope.js";
import { followTimeZone } from "./time-zone.js";
import { applyChanges } from "./variables.js";

/** A script's top level with its own modules. The default export comes in a box, since it may look like a promise. */
type TopLevel = (bound: RequestBound) => { handler: unknown } | Promise<{ handler: unknown }>;

/** A script as it is built into a host. */
export interface BuiltScript extends ScriptInfo {
  /** The absolute path that its `envFile` setting names. */
  envFile: string | undefined;
  /** The packages that it imports, by the names that `notePackageLoaded` gets. */
  packages: string[];
  /** Loads those packages. */
  load(): Promise<{ default: TopLevel }>;
}

/** What the top level before a default export leaves for each request. */
interface SetUp {
  handler: unknown;
  errorHandler: ErrorHandler | undefined;
  changes: Changes;
}

/** A script in a host, with what it keeps between requests. */
export class ResidentScript {
  readonly info: BuiltScript;
  readonly #hostEnv: Env;
  #fromFile: Env | undefined;
  #loading: Promise<TopLevel> | undefined;
  #topLevel: TopLevel | undefined;
  #settingUp: Promise<void> | undefined;
  #setUp: SetUp | undefined;

  constructor(info: BuiltScript, hostEnv: Env) {
    this.info = info;
    this.#hostEnv = hostEnv;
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
    if (this.info.hasHandler) {
      const call = () => this.#runHandler(exchange);
      return new Run(exchange, "handler", () => (this.#setUp ? call() : this.#awaitSetUp(exchange).then(call)));
    }
    const run = (topLevel: TopLevel) => {
      this.#restore(exchange.request.env);
      return topLevel(new RequestBound(exchange));
    };
    return new Run(exchange, "script", () => (this.#topLevel ? run(this.#topLevel) : this.#load().then(run)));
  }

  /** Gives the running scope's `env` what the script's packages and top level did to the variables when they ran. */
  #restore(env: Env): void {
    applyPackageChanges(this.info.packages, env);
    if (this.#setUp) applyChanges(this.#setUp.changes, env);
    followTimeZone(currentScope() as Scope);
  }

  /** The variables of the script's code that runs for no request. */
  #ownEnv(): Env {
    const env: Env = Object.create(this.#hostEnv);
    this.addEnvFile(env);
    return env;
  }

  /** Packages load once, and for no request: what they start is the process's. After a failure, the next request tries. */
  #load(): Promise<TopLevel> {
    if (this.#loading) return this.#loading;
    const scope = new Scope("load", this.#ownEnv());
    scope.release();
    this.#loading = scope.run(async () => {
      this.#restore(scope.env);
      this.#topLevel = (await this.info.load()).default;
      return this.#topLevel;
    });
    this.#loading.catch(() => {
      this.#loading = undefined;
    });
    return this.#loading;
  }

  /** One request runs the top level while the others wait. If it fails, the next one tries. */
  async #awaitSetUp(exchange: Exchange): Promise<void> {
    while (!this.#setUp && !exchange.hasReplied) await (this.#settingUp ?? this.#runTopLevel(exchange));
  }

  #runHandler(exchange: Exchange): unknown {
    if (!this.#setUp || exchange.hasReplied) return undefined;
    this.#restore(exchange.request.env);
    if (this.#setUp.errorHandler) exchange.onError(this.#setUp.errorHandler);
    return runHandler(this.#setUp.handler, exchange);
  }

  async #runTopLevel(exchange: Exchange): Promise<void> {
    const scope = new Scope("setup", exchange.request.env, exchange);
    const { promise, resolve } = withResolver();
    this.#settingUp = promise;
    const finish = () => {
      if (this.#settingUp !== promise) return;
      this.#settingUp = undefined;
      const env = this.#ownEnv();
      applyPackageChanges(this.info.packages, env);
      applyChanges(scope.changes as Changes, env);
      scope.leaveRequest(env);
      resolve();
    };
    exchange.defer(finish);
    const topLevel = await this.#load();
    const { handler } = await scope.run(async () => {
      this.#restore(scope.env);
      const box = await topLevel(new RequestBound(undefined));
      await nodeSupport?.prepare(box.handler, exchange);
      return box;
    });
    this.#setUp ??= { handler, errorHandler: exchange.errorHandler, changes: scope.changes as Changes };
    finish();
  }
}

function withResolver(): { promise: Promise<void>; resolve(): void } {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}
