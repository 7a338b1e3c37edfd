// Depends on the fields of the resources that async hooks are given, in https://github.com/nodejs/node/tree/main/lib:
// internal/timers.js, net.js, zlib.js, fs.js and internal/crypto.
import { AsyncResource, asyncWrapProviders, createHook } from "node:async_hooks";
import { stat } from "node:fs";
import { Socket } from "node:net";

/** What Node's async resources show of their state. */
export interface Resource {
  hasRef?(): boolean;
  _destroyed?: boolean;
  _parent?: Resource;
  oncomplete?: unknown;
  ondone?: unknown;
  promise?: unknown;
  buffer?: unknown;
  run?(...args: unknown[]): unknown;
}

/** Whether a resource of this type is over before anyone could ask, or is stood for by the handle that it belongs to. */
export function isFleeting(type: string): boolean {
  return (
    type === "PROMISE" ||
    type === "TickObject" ||
    type === "Microtask" ||
    type === "WRITEWRAP" ||
    type === "SHUTDOWNWRAP"
  );
}

/** Whether a resource would keep a process alive. `ran` says that its callback has been called. */
export function isActive(type: string, resource: Resource, ran: boolean): boolean {
  if (resource.hasRef) return !resource._destroyed && resource.hasRef();
  if (type === "ZLIB") return Boolean(resource.buffer);
  // A job with no callback, as in pbkdf2Sync, is over at once.
  return !ran && (type === "FILEHANDLECLOSEREQ" || Boolean(resource.oncomplete ?? resource.ondone ?? resource.promise));
}

/** Whether a resource is a native addon's, such as a hash or an image that is being worked on. It shows no state. */
export function isFromAddon(type: string, resource: Resource): boolean {
  return !resource.hasRef && !(type in asyncWrapProviders) && !(resource instanceof AsyncResource);
}

/** Whether a resource that is not active can become so again, as an idle socket or compressor can. */
export function canWake(type: string, resource: Resource): boolean {
  return (type === "ZLIB" || Boolean(resource.hasRef)) && !resource._destroyed;
}

/** Readies a new resource for `isActive`. In Node 26 only its promise tells a Web Crypto job from a synchronous one. */
export function watchResource(type: string, job: Resource): void {
  const { run } = job;
  if (!run || !type.endsWith("REQUEST")) return;
  job.run = (...args) => {
    const result = run.apply(job, args);
    if (result instanceof Promise) job.promise = result;
    return result;
  };
}

/**
 * Calls `visit` when code calls `ref()` on a socket, as a connection pool does for one that it hands to a new caller.
 * It gets the socket's async id and resources: a TLS socket has two.
 */
export function onSocketRef(visit: (id: number, resources: Resource[]) => void): void {
  const { ref } = Socket.prototype;
  Socket.prototype.ref = function (this: Socket & { _handle?: Resource & { getAsyncId?(): number } }) {
    const handle = this._handle;
    if (handle?.hasRef && handle.getAsyncId)
      visit(handle.getAsyncId(), handle._parent ? [handle, handle._parent] : [handle]);
    return ref.call(this);
  };
}

/** Throws unless `isActive` is right about a timer and a file operation. A host would otherwise end requests too early. */
export function checkResourceStates(): void {
  const made: [type: string, resource: Resource][] = [];
  const hook = createHook({ init: (_id, type, _trigger, resource) => void made.push([type, resource]) }).enable();
  const timer = setTimeout(() => {}, 1000);
  stat("/", () => {});
  hook.disable();
  const countActive = () =>
    made.filter(([type, resource]) => !isFleeting(type) && isActive(type, resource, false)).length;
  const before = countActive();
  clearTimeout(timer);
  if (before === 2 && countActive() === 1) return;
  throw new Error(
    `Node ${process.version} does not show which work is pending, which a host needs. Run the scripts cold, or give --interpreter an LTS Node.`,
  );
}
