// Loads and saves one request's session, in the cookie or in a store.
import { randomBytes } from "node:crypto";
import type { Context } from "../../api/current.js";
import { SessionCookie } from "./cookie.js";
import { endOf, type SessionSettings } from "./options.js";
import {
  applyChanges,
  type Change,
  isSessionId,
  isSessionRecord,
  now,
  type SessionRecord,
  type SessionStore,
} from "./record.js";

/** Three times may each have four more characters when the record is saved than when it was measured. */
const TIME_DIGITS = 12;

/** With `idleTimeout`, a visit is noted once a tenth of it has passed, or this many seconds. */
const MAX_UNNOTED = 60;

/** A session as one request has left it. */
export interface Draft {
  /** What the request started from, or an empty record. */
  base: SessionRecord;
  changes: Map<string, Change>;
  /**
   * - `none`: there is nothing to keep, and what was loaded is to go.
   * - `new`: it owes nothing to what was loaded.
   * - `loaded`: it is the one that was loaded.
   * - `regenerated`: it takes over the values of the one that was loaded.
   */
  origin: "none" | "new" | "loaded" | "regenerated";
}

export const randomId = (): string => randomBytes(16).toString("hex");

export class Keeper {
  readonly #settings: SessionSettings;
  readonly #cookie: SessionCookie;
  #id: string | undefined;
  #hasStaleCookie = false;

  constructor(context: Context, settings: SessionSettings) {
    this.#settings = settings;
    this.#cookie = new SessionCookie(context, settings);
  }

  /** The client's session, if it has one that still holds. */
  async load(): Promise<SessionRecord | undefined> {
    const { store } = this.#settings;
    const { claims, isStale = false } = this.#cookie.read() ?? {};
    const id = store && isSessionId(claims?.sid) ? claims.sid : undefined;
    const record = store ? id && (await store.get(id)) : claims;
    if (!isSessionRecord(record)) return undefined;
    // Today's options count too, so that a shorter maxAge takes effect at once.
    if (Math.min(record.exp, endOf(record.iat, record.seen, this.#settings)) <= now()) return undefined;
    this.#id = id;
    this.#hasStaleCookie = isStale;
    return record;
  }

  /** Whether a record must be saved though its values are the same: for the newest secret, or to note the visit. */
  isDue(record: SessionRecord): boolean {
    const { idleTimeout } = this.#settings;
    if (this.#hasStaleCookie) return true;
    return idleTimeout !== undefined && now() - record.seen >= Math.min(idleTimeout / 10, MAX_UNNOTED);
  }

  /** Throws if the draft could not be saved for its size. */
  checkSize({ base, changes }: Draft): void {
    if (!this.#settings.store) this.#cookie.checkSize(this.#finished(base, changes), TIME_DIGITS);
  }

  /** Runs for each header that may leave, whether or not the session is saved. */
  markPersonal(): void {
    this.#cookie.markPersonal();
  }

  /** Sets the cookie at once, since the header is about to leave. A store that is not async has finished by the return. */
  save(draft: Draft): Promise<unknown> | undefined {
    const { store, maxAge } = this.#settings;
    const end = draft.base.iat + maxAge;
    if (draft.origin === "none") this.#cookie.write(undefined, end);
    else if (!store) this.#cookie.write(this.#finished(draft.base, draft.changes), end);
    const work = store && this.#saveIn(store, draft, end);
    return work && isThenable(work) ? Promise.resolve(work) : undefined;
  }

  #saveIn(store: SessionStore, { base, changes, origin }: Draft, end: number): unknown {
    const oldId = this.#id;
    const id = origin === "loaded" && oldId ? oldId : randomId();
    // An unchanged cookie is not sent again: a slow reply would put it back after a login had replaced it.
    if (origin !== "none" && (id !== oldId || this.#hasStaleCookie))
      this.#cookie.write({ v: 1, sid: id, exp: end }, end);
    this.#id = origin === "none" ? undefined : id;
    if (id === oldId) {
      const change = (latest: SessionRecord) => this.#finished(isSessionRecord(latest) ? latest : base, changes);
      if (store.update) return store.update(id, change);
      return andThen(store.get(id), (latest) => latest && store.set(id, change(latest)));
    }
    const removeOld = () => oldId && store.delete(oldId);
    if (origin === "none") return removeOld();
    // Values come from the store as it is now. If the session was revoked meanwhile, they don't come back.
    return andThen(origin === "regenerated" && oldId ? store.get(oldId) : undefined, (latest) => {
      const { data, flash } = isSessionRecord(latest) ? latest : { data: {}, flash: {} };
      return andThen(store.set(id, this.#finished({ ...base, data, flash }, changes)), removeOld);
    });
  }

  #finished(record: SessionRecord, changes: Draft["changes"]): SessionRecord {
    const { iat, csrf } = record;
    const seen = now();
    // A sum of fractions can have a long tail of digits.
    const exp = Math.round(endOf(iat, seen, this.#settings) * 1000) / 1000;
    const { data, flash } = applyChanges(record, changes);
    return { v: 1, iat, seen, exp, csrf, data, flash };
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** Like `await`, but goes on at once if it can: after `process.exit()` there is no later. */
function andThen<Value>(value: Value | PromiseLike<Value>, next: (value: Value) => unknown): unknown {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}
