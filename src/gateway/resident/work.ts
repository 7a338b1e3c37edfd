// A CGI process ends when its event loop is empty. In a host, each request must know what its own code still waits
// for: timers, file operations, sockets and child processes.
import * as resources from "../../system/internals/async-resources.js";

interface Item {
  work: Work;
  type: string;
  resource: resources.Resource;
  ran: boolean;
  since: number;
}

/** How long after its answer a script's request waits for an addon, whose callback may be one that never comes. */
const ADDON_PATIENCE_MS = 2000;

/** The resources of all scopes, by async id. Those of a request that has ended stay until the next sweep finds them over. */
const items = new Map<number, Item>();

const SMALLEST_SWEEP = 64;
let sweepAt = SMALLEST_SWEEP;

const isActive = ({ type, resource, ran }: Item) => resources.isActive(type, resource, ran);

/** Whether anything that a script or a package has started, for any request, would keep a process alive. */
export function isHostBusy(): boolean {
  for (const item of items.values()) if (isActive(item)) return true;
  return false;
}

/** A resource's callback has run. */
export function noteCallback(id: number): void {
  const item = items.size > 0 ? items.get(id) : undefined;
  if (!item) return;
  item.ran = true;
  item.work.onActivity?.();
}

function sweep(): void {
  for (const [id, item] of items) {
    if (!item.work.onActivity && !isActive(item) && !resources.canWake(item.type, item.resource)) items.delete(id);
  }
  sweepAt = Math.max(SMALLEST_SWEEP, 2 * items.size);
}

/** What one scope's code has started. */
export class Work {
  /** Called after each callback, for as long as a request waits for this work. */
  onActivity: (() => void) | undefined;
  /** Whether its code has made a promise, or anything else that could call back. */
  hasScheduled = false;
  #ids: Set<number> | undefined;
  #promises = 0;

  /** Whether something would keep a process alive. `hasAnswered` says that the reply has a header. */
  isBusy(hasAnswered: boolean): boolean {
    if (this.#promises > 0) return true;
    for (const id of this.#ids ?? []) {
      const item = items.get(id);
      if (item?.work === this) {
        const { type, resource, ran, since } = item;
        const isAwaited = !ran && (!hasAnswered || Date.now() - since < ADDON_PATIENCE_MS);
        if (isActive(item) || (isAwaited && resources.isFromAddon(type, resource))) return true;
        if (resources.canWake(type, resource)) continue;
        items.delete(id);
      }
      this.#ids?.delete(id);
    }
    return false;
  }

  /** Takes a new resource, or a socket that was another scope's. */
  add(id: number, type: string, resource: resources.Resource): void {
    this.hasScheduled = true;
    if (resources.isFleeting(type)) return;
    // Before the new one joins, since a resource shows no state until its constructor is done.
    if (items.size >= sweepAt) sweep();
    items.set(id, { work: this, type, resource, ran: false, since: Date.now() });
    resources.watchResource(type, resource);
    if (!this.onActivity) return;
    this.#ids ??= new Set();
    this.#ids.add(id);
  }

  /** Counts a promise as pending. It is for work that V8 does itself, of which async hooks know nothing. */
  addPromise<T>(promise: Promise<T>): Promise<T> {
    this.#promises++;
    return promise.finally(() => {
      this.#promises--;
      this.onActivity?.();
    });
  }
}
