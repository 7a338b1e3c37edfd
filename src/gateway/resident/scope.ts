// Which request the running code belongs to. Each async resource inherits the scope of the code that made it.
import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";
import type { Exchange } from "../../exchange/exchange.js";
import type { Env } from "../../http/variables.js";
import * as resources from "../../system/internals/async-resources.js";
import { noteCallback, Work } from "./work.js";

export const SCOPE = Symbol("tscgi scope");

export type Resource = resources.Resource & { [SCOPE]?: Scope | undefined };

/** What code has done to its variables, by name. A default holds only where the variable is missing. */
export type Changes = Map<string, { value: string | undefined; isDefault: boolean }>;

/** What code that is to run only once has done with `process.env`. */
export interface Recording {
  changes: Changes;
  /** The value that it found for each variable that it read. */
  reads: Map<string, string | undefined>;
}

/** What a script's code sees of its process while it has no request. */
export interface Home {
  readonly env: Env;
  argv: string[];
}

/** The code that runs for one request, or for a script's packages as they load, however it is scheduled. */
export class Scope {
  readonly home: Home;
  readonly work = new Work();
  /** The scope itself, also when it is asked through `shared()`. */
  readonly root: Scope = this;
  /** Its request, even when that has ended. */
  exchange: Exchange | undefined;
  recording: Recording | undefined;
  /** Whether the timers and listeners of the script's own code end with the request, as with a process. */
  isDisposable = false;
  hasExited = false;
  /** Whether its code sees the variables that all requests share, in place of its own request's. */
  keepsHomeEnv = false;

  constructor(home: Home, exchange?: Exchange) {
    this.home = home;
    this.exchange = exchange;
  }

  /** Its request, until that ends. A connection that it opened may call back for others long after. */
  get current(): Exchange | undefined {
    return this.exchange?.hasEnded ? undefined : this.exchange;
  }

  /** What `process.env` is here. */
  get env(): Env {
    return (!this.keepsHomeEnv && this.current?.request.env) || this.home.env;
  }

  /** A view of this scope for work that other requests will wait for too, and that therefore outlives this one. */
  shared(): Scope {
    return Object.assign(Object.create(this), { isDisposable: false, hasExited: false });
  }

  /** Has `action` undo something at the request's end, unless by then the scope's code has been kept for others. */
  disposeWith(action: () => void): void {
    if (this.isDisposable) this.exchange?.defer(() => this.isDisposable && action());
  }
}

export function currentScope(): Scope | undefined {
  return (executionAsyncResource() as Resource)[SCOPE];
}

export function currentExchange(): Exchange | undefined {
  return currentScope()?.current;
}

/** Runs `action`, and all that it starts, in a scope or in none. */
export function runAs<T>(scope: Scope | undefined, action: () => T): T {
  const resource = new AsyncResource("Microtask", { requireManualDestroy: true });
  (resource as Resource)[SCOPE] = scope;
  return resource.runInAsyncScope(action);
}

/** Starts to follow scopes. AsyncLocalStorage would carry them too, but can't tell what is pending. */
export function enableScopes(): void {
  resources.checkResourceStates();
  createHook({
    init(id, type, _trigger, resource: Resource) {
      const scope = currentScope();
      if (!scope) return;
      resource[SCOPE] = scope;
      scope.work.add(id, type, resource);
    },
    after: noteCallback,
  }).enable();

  const { WebAssembly } = globalThis as { WebAssembly?: Record<string, (...args: unknown[]) => Promise<unknown>> };
  for (const name of ["compile", "instantiate", "compileStreaming", "instantiateStreaming"]) {
    if (!WebAssembly?.[name]) continue;
    WebAssembly[name] = new Proxy(WebAssembly[name], {
      apply(usual, self, args) {
        const promise = Reflect.apply(usual, self, args);
        return currentScope()?.work.addPromise(promise) ?? promise;
      },
    });
  }

  // A socket that a pool, such as fetch's, hands to another request is that request's from then on.
  resources.onSocketRef((id, parts: Resource[]) => {
    const [scope, handle] = [currentScope(), parts[0]];
    if (!scope || !handle?.[SCOPE] || handle[SCOPE] === scope) return;
    for (const part of parts) part[SCOPE] = scope;
    scope.work.add(id, "TCPWRAP", handle);
  });
}
