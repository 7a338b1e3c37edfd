import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";
import type { Exchange } from "../../exchange/exchange.js";
import type { Env } from "../../http/variables.js";
import * as resources from "../../system/internals/async-resources.js";

const SCOPE = Symbol("tscgi scope");

type Resource = resources.Resource & { [SCOPE]?: Scope | undefined };

/** What code has done to its variables, by name. A default holds only where the variable is missing. */
export type Changes = Map<string, { value: string | undefined; isDefault: boolean }>;

/** How long after its answer a script's request waits for an addon, whose callback may be one that never comes. */
const ADDON_PATIENCE_MS = 2000;

/** The scope of each tracked resource, by async id. */
const owners = new Map<number, Scope>();

/**
 * The code that runs for one request, however it is scheduled. A CGI process ends when its event loop is empty,
 * so a scope also knows what its code is still waiting for: timers, file operations, sockets and child processes.
 */
export class Scope {
  /** What is being run: a plain script, a default export, the top level before one, or packages as they load. */
  readonly kind: "script" | "handler" | "setup" | "load";
  /** Kept only for code that runs once, to be repeated for each request. */
  readonly changes: Changes | undefined;
  /** Called after each callback of a tracked resource. */
  onActivity: (() => void) | undefined;
  /** Whether its code has made a promise, or anything else that could call back. */
  hasScheduled = false;
  #env: Env;
  #exchange: Exchange | undefined;
  #tracked: Map<number, { type: string; resource: Resource; ran: boolean; since: number }> | undefined;
  #promises = 0;
  #released = false;

  constructor(kind: Scope["kind"], env: Env, exchange?: Exchange) {
    this.kind = kind;
    this.changes = kind === "setup" || kind === "load" ? new Map() : undefined;
    this.#env = env;
    this.#exchange = exchange;
  }

  /** What `process.env` is here. */
  get env(): Env {
    return this.#env;
  }

  get exchange(): Exchange | undefined {
    return this.#exchange;
  }

  /** The top level before a default export has run. What it started belongs to the process from now on. */
  leaveRequest(env: Env): void {
    this.#env = env;
    this.#exchange = undefined;
    this.release();
  }

  run<T>(action: () => T): T {
    return runAs(this, action);
  }

  /** Whether something that this scope started would keep a process alive. */
  get busy(): boolean {
    if (this.#promises > 0) return true;
    for (const [id, { type, resource, ran, since }] of this.#tracked ?? []) {
      if (resource[SCOPE] === this && resources.isActive(type, resource, ran)) return true;
      const isAwaited = !this.#exchange?.output.hasHeader || Date.now() - since < ADDON_PATIENCE_MS;
      if (!ran && isAwaited && resources.isFromAddon(type, resource)) return true;
      if (!resources.canWake(type, resource)) this.#forget(id);
    }
    return false;
  }

  track(id: number, type: string, resource: Resource): void {
    if (this.#released) return;
    this.#tracked ??= new Map();
    this.#tracked.set(id, { type, resource, ran: false, since: Date.now() });
    owners.set(id, this);
    resources.watchResource(type, resource);
  }

  /** Counts a promise as pending work. It is for work that V8 does itself, of which async hooks know nothing. */
  trackPromise<T>(promise: Promise<T>): Promise<T> {
    this.#promises++;
    return promise.finally(() => {
      this.#promises--;
      this.onActivity?.();
    });
  }

  noteCallback(id: number): void {
    const entry = this.#tracked?.get(id);
    if (entry) entry.ran = true;
    this.onActivity?.();
  }

  /** Stops tracking. */
  release(): void {
    this.#released = true;
    this.onActivity = undefined;
    for (const id of this.#tracked?.keys() ?? []) this.#forget(id);
  }

  #forget(id: number): void {
    this.#tracked?.delete(id);
    owners.delete(id);
  }
}

export function currentScope(): Scope | undefined {
  return (executionAsyncResource() as Resource)[SCOPE];
}

export function currentExchange(): Exchange | undefined {
  return currentScope()?.exchange;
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
      scope.hasScheduled = true;
      if (!resources.isFleeting(type)) scope.track(id, type, resource);
    },
    after(id) {
      if (owners.size > 0) owners.get(id)?.noteCallback(id);
    },
  }).enable();

  const { WebAssembly } = globalThis as { WebAssembly?: Record<string, (...args: unknown[]) => Promise<unknown>> };
  for (const name of ["compile", "instantiate", "compileStreaming", "instantiateStreaming"]) {
    if (!WebAssembly?.[name]) continue;
    WebAssembly[name] = new Proxy(WebAssembly[name], {
      apply(usual, self, args) {
        const promise = Reflect.apply(usual, self, args);
        return currentScope()?.trackPromise(promise) ?? promise;
      },
    });
  }

  // A socket that a pool, such as fetch's, hands to another request is that request's from then on.
  resources.onSocketRef((id, parts: Resource[]) => {
    const [scope, handle] = [currentScope(), parts[0]];
    if (!scope || !handle?.[SCOPE] || handle[SCOPE] === scope) return;
    for (const part of parts) part[SCOPE] = scope;
    scope.hasScheduled = true;
    scope.track(id, "TCPWRAP", handle);
  });
}
