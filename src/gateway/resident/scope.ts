import { AsyncResource, createHook, executionAsyncResource } from "node:async_hooks";
import { Socket } from "node:net";
import type { Exchange } from "../../exchange/exchange.js";

const SCOPE = Symbol("tscgi scope");

/** What Node's async resources show of their state. */
interface Resource {
  [SCOPE]?: Scope | undefined;
  hasRef?(): boolean;
  _destroyed?: boolean;
  _parent?: Resource;
  oncomplete?: unknown;
  ondone?: unknown;
  promise?: unknown;
  buffer?: unknown;
  run?(...args: unknown[]): unknown;
}

/** Types that are over before any check, or that the handle they belong to stands for. */
const UNTRACKED = new Set(["PROMISE", "TickObject", "Microtask", "WRITEWRAP", "SHUTDOWNWRAP"]);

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
      if (resource[SCOPE] === this && isActive(type, resource, ran)) return true;
      // Handles stay: an idle socket or compressor can come to life again.
      if (!(type === "ZLIB" || resource.hasRef) || resource._destroyed) this.#forget(id);
    }
    return false;
  }

  track(id: number, type: string, resource: Resource): void {
    if (this.#released) return;
    this.#tracked ??= new Map();
    this.#tracked.set(id, { type, resource, ran: false });
    owners.set(id, this);
    if (type.endsWith("REQUEST")) notePromise(resource);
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

function isActive(type: string, resource: Resource, ran: boolean): boolean {
  if (resource.hasRef) return !resource._destroyed && resource.hasRef();
  if (type === "ZLIB") return Boolean(resource.buffer);
  // A job with no callback, as in pbkdf2Sync, is over at once.
  return !ran && (type === "FILEHANDLECLOSEREQ" || Boolean(resource.oncomplete ?? resource.ondone ?? resource.promise));
}

/** In Node 26 a Web Crypto job looks like a synchronous one, but for the promise that running it returns. */
function notePromise(job: Resource): void {
  const { run } = job;
  if (!run) return;
  job.run = (...args) => {
    const result = run.apply(job, args);
    if (result instanceof Promise) job.promise = result;
    return result;
  };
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
  createHook({
    init(id, type, _trigger, resource: Resource) {
      const scope = currentScope();
      if (!scope) return;
      resource[SCOPE] = scope;
      if (!UNTRACKED.has(type)) scope.track(id, type, resource);
    },
    after(id) {
      if (owners.size > 0) owners.get(id)?.noteCallback(id);
    },
  }).enable();

  // Connection pools, fetch's among them, call ref() on a socket that they hand to another caller.
  const { ref } = Socket.prototype;
  Socket.prototype.ref = function (this: Socket & { _handle?: Resource & { getAsyncId(): number } }) {
    const [scope, handle] = [currentScope(), this._handle];
    if (scope && handle?.hasRef && handle[SCOPE] && handle[SCOPE] !== scope) {
      handle[SCOPE] = scope;
      if (handle._parent) handle._parent[SCOPE] = scope;
      scope.track(handle.getAsyncId(), "TCPWRAP", handle);
    }
    return ref.call(this);
  };
}
