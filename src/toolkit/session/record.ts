// What a session stores, and where. docs/sessions.md describes the format, which must stay readable for ever.
import { isRecord } from "../shared.js";

/** A stored session: plain JSON. Times are in seconds since 1970, and may have a fraction. */
export interface SessionRecord {
  /** The format's version. */
  v: 1;
  /** When it began. */
  iat: number;
  /** When it was last saved. */
  seen: number;
  /** When it ends. A store may forget it from then on. */
  exp: number;
  csrf: string;
  data: Record<string, unknown>;
  flash: Record<string, unknown>;
}

/**
 * Keeps sessions on the server. An `id` is 32 hexadecimal digits. Each method may return a promise.
 *
 * @example
 * const store: SessionStore = {
 *   get: async (id) => JSON.parse((await redis.get(id)) ?? "null"),
 *   set: (id, record) => redis.set(id, JSON.stringify(record), { EXAT: Math.ceil(record.exp) }),
 *   delete: (id) => redis.del(id),
 * };
 */
export interface SessionStore {
  get(id: string): SessionRecord | null | undefined | PromiseLike<SessionRecord | null | undefined>;
  set(id: string, record: SessionRecord): unknown;
  delete(id: string): unknown;
  /**
   * Replaces a record with what `change` makes of it, as one atomic step, and does nothing if there is none. `change`
   * may be called again after a conflict. Without this method, `get` and `set` are used, and a write between them is lost.
   */
  update?(id: string, change: (record: SessionRecord) => SessionRecord): unknown;
}

export const now = (): number => Date.now() / 1000;

export function isSessionId(value: unknown): value is string {
  return typeof value === "string" && /^[\da-f]{32}$/.test(value);
}

export function isSessionRecord(value: unknown): value is SessionRecord {
  if (!isRecord(value) || value.v !== 1 || typeof value.csrf !== "string" || value.csrf === "") return false;
  return [value.iat, value.seen, value.exp].every(Number.isFinite) && isRecord(value.data) && isRecord(value.flash);
}

/** What a request has done to one key. Values are JSON text. `shown` takes a flash away unless it is a newer one. */
export type Change = { kind: "data" | "flash" | "shown"; json: string } | { kind: "deleted" };

/** A record's values after these changes. Other keys stay, so that overlapping requests keep each other's work. */
export function applyChanges(
  values: Pick<SessionRecord, "data" | "flash">,
  changes: ReadonlyMap<string, Change>,
): Pick<SessionRecord, "data" | "flash"> {
  // With no prototype, "__proto__" is a key like any other.
  const data = Object.assign(Object.create(null), values.data);
  const flash = Object.assign(Object.create(null), values.flash);
  changes.forEach((change, key) => {
    if (change.kind === "shown" && JSON.stringify(flash[key]) !== change.json) return;
    delete flash[key];
    if (change.kind !== "shown") delete data[key];
    if (change.kind === "data") data[key] = JSON.parse(change.json);
    if (change.kind === "flash") flash[key] = JSON.parse(change.json);
  });
  return { data: { ...data }, flash: { ...flash } };
}
