import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";
import type { Exchange } from "../../exchange/exchange.js";
import * as resources from "../../system/internals/async-resources.js";

const SCOPE = Symbol("tscgi scope");

type Resource = resources.Resource & { [SCOPE]?: Scope | undefined };

/** The scope of each tracked resource, by async id. */
const owners = new Map<number, Scope>();

/**
 * The code that runs for one request, however it is scheduled. A CGI process ends when its event loop is empty,
 * so a scope also knows what its code is still waiting for: timers, file operations, sockets and child processes.
 */
export class Scope {
  /** None once the top level of a script with a default export has run: what that started belongs to the process. */
  exchange: Exchange | undefined;
  /** What is being run: a plain script, a default export, or the top level before a default export. */
  readonly kind: "script" | "handler" | "setup";
  /** Called after each callback of a tracked resource. */
  onActivity: (() => void) | undefined;
  #tracked: Map<number, { type: string; resource: Resource; ran: boolean }> | undefined;
  #released = false;

  constructor(exchange: Exchange, kind: Scope["kind"]) {
    this.exchange = exchange;
    this.kind = kind;
  }

  run<T>(action: () => T): T {
    return runAs(this, action);
  }

  /** Whether something that this scope started would keep a process alive. */
  get busy(): boolean {
    for (const [id, { type, resource, ran }] of this.#tracked ?? []) {
      if (resource[SCOPE] === this && resources.isActive(type, resource, ran)) return true;
      if (!resources.canWake(type, resource)) this.#forget(id);
    }
    return false;
  }

  track(id: number, type: string, resource: Resource): void {
    if (this.#released) return;
    this.#tracked ??= new Map();
    this.#tracked.set(id, { type, resource, ran: false });
    owners.set(id, this);
    resources.watchResource(type, resource);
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
      if (!resources.isFleeting(type)) scope.track(id, type, resource);
    },
    after(id) {
      if (owners.size > 0) owners.get(id)?.noteCallback(id);
    },
  }).enable();

  // A socket that a pool, such as fetch's, hands to another request is that request's from then on.
  resources.onSocketRef((id, parts: Resource[]) => {
    const [scope, handle] = [currentScope(), parts[0]];
    if (!scope || !handle?.[SCOPE] || handle[SCOPE] === scope) return;
    for (const part of parts) part[SCOPE] = scope;
    scope.track(id, "TCPWRAP", handle);
  });
}
