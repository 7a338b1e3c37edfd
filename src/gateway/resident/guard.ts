// What a script's own code calls in a host, through the calls that `build/resident/guards.ts` adds to it.
import { AsyncResource, executionAsyncResource } from "node:async_hooks";
import { Exit, hasAnyExited, throwers } from "./exit.js";
import type { Init } from "./late-modules.js";
import { currentScope, type Resource, runAs, SCOPE, type Scope } from "./scope.js";
import { followTimeZone } from "./time-zone.js";
import { STAND_INS } from "./timers.js";

/** The guard of the innermost synchronous function of a script that is on the stack. */
let running: Guard | undefined;

/** Whether an event has called an async function of a script in this turn. Its start is on no guard's record. */
let isInAsyncStart = false;

function switchTo(resource: Resource, scope: Scope | undefined): void {
  resource[SCOPE] = scope;
  followTimeZone(scope);
}

/** A call of a script's function from code that is not the same run's. */
class Entry {
  readonly resource = executionAsyncResource() as Resource;
  readonly outer = running;
  readonly from = this.resource[SCOPE];
  /** Whether a timer, a socket or the like led here with no script's code in between, as it does for a pool's queue. */
  readonly isFromEvent =
    !running && !isInAsyncStart && !(this.resource instanceof Promise || this.resource instanceof AsyncResource);
  readonly to: Scope | undefined;

  /**
   * `owner` is the request of a plain script's function. A default export's has at most a `maker`, the request that made
   * it, and may have been cached for others: so it goes back to that one only when an event calls it.
   *
   * After `process.exit()`, an event must not wake the request's own callback, which stops at its first statement. But a
   * function that it left with a package must still serve others, and so must shared code on a connection that it opened.
   */
  constructor(owner: Scope | undefined, maker: Scope | undefined) {
    const { from, isFromEvent } = this;
    if (owner) this.to = owner.hasExited && !isFromEvent && from !== owner ? undefined : owner;
    else if (isFromEvent && maker && (maker.current || maker === from)) this.to = maker;
    else this.to = isFromEvent && from?.hasExited ? undefined : from;
  }

  /** For a synchronous function, as it returns. */
  leave(): void {
    running = this.outer;
    if (this.to === this.from) return;
    switchTo(this.resource, this.from);
    this.to?.work.onActivity?.();
  }

  /** For an async function, after its first `await`: from there on it runs in a resource of its own. */
  resume(): void {
    switchTo(executionAsyncResource() as Resource, this.to);
    this.to?.work.onActivity?.();
  }
}

/** Stands before the functions and statements of one run of a script's top level. */
export class Guard {
  /** For the functions that requests share. */
  static readonly #shared = new Guard(undefined);
  /** The request for which the functions run, whoever calls them. With none they run for their caller's. */
  owner: Scope | undefined;
  /** For a top level that is kept. */
  loadLate: ((init: Init) => unknown) | undefined;

  constructor(owner: Scope | undefined) {
    this.owner = owner;
  }

  get shared(): Guard {
    return Guard.#shared;
  }

  current(): Scope | undefined {
    return currentScope();
  }

  /** The first step of a synchronous function. */
  enter(maker?: Scope): Entry | undefined {
    if (running === this) return undefined;
    const entry = new Entry(this.owner, maker);
    running = this;
    if (entry.to !== entry.from) switchTo(entry.resource, entry.to);
    return entry;
  }

  /** The first step of an async function. It gives an entry if the function must `await` and then `resume` it. */
  enterAsync(maker?: Scope): Entry | undefined {
    if (running === this) return undefined;
    const entry = new Entry(this.owner, maker);
    if (entry.to !== entry.from) return entry;
    if (entry.isFromEvent) {
      isInAsyncStart = true;
      queueMicrotask(() => {
        isInAsyncStart = false;
      });
    }
    return undefined;
  }

  /** Throws what a function has thrown. An exit goes no further than a callback: its caller serves other requests too. */
  rethrow(error: unknown, entry: Entry | undefined): void {
    const isForAnother = entry !== undefined && entry.to !== entry.from;
    if (error instanceof Exit && (isForAnother || entry?.isFromEvent)) return;
    const thrower = entry?.isFromEvent ? entry.to?.exchange : entry?.to?.current;
    if (isForAnother && thrower && Object(error) === error) throwers.set(error as object, thrower);
    throw error;
  }

  /** Gives `value` back, or after `process.exit()` goes on unwinding. */
  check<T>(value?: T): T | undefined {
    if ((this.owner ? this.owner.hasExited : hasAnyExited) && currentScope()?.hasExited) throw new Exit();
    return value;
  }

  /** Makes a value that is kept on `globalThis`. What that starts goes on when the request has ended. */
  share<T>(make: () => T): T {
    return runAs(currentScope()?.shared(), make);
  }

  /** Stands before the function that loads one of the script's own modules on demand. */
  module(init: Init): Init {
    const { loadLate } = this;
    return loadLate ? () => loadLate(init) : init;
  }

  standIn(name: keyof typeof STAND_INS): object {
    return STAND_INS[name];
  }
}
