import { timingSafeEqual } from "node:crypto";
import { type Context, currentContext } from "../../api/current.js";
import { jsonOutline } from "../../codec/json-outline.js";
import { HttpError } from "../../http/http-error.js";
import { type Html, html } from "../../text/html.js";
import { quoted } from "../../text/printable.js";
import { checkedOrigins, isSafeMethod, refuseOtherOrigins } from "../origin.js";
import { CSRF_FIELD, hasJsonBody, jsonText } from "../shared.js";
import { type Draft, type Keeper, randomId } from "./keeper.js";
import { applyChanges, type Change, now, type SessionRecord } from "./record.js";

/** One visitor's values, which `session()` gives. It saves itself when the header leaves, if it has changed. */
export class Session<Data extends object = Record<string, unknown>> {
  readonly #context: Context;
  readonly #keeper: Keeper;
  #draft: Draft;
  #isChanged = false;
  #hasEnded = false;

  constructor(context: Context, keeper: Keeper, loaded: SessionRecord | undefined) {
    this.#context = context;
    this.#keeper = keeper;
    this.#draft = { base: loaded ?? emptyRecord(), changes: new Map(), origin: loaded ? "loaded" : "none" };
    context.defer(() => {
      this.#hasEnded = true;
    });
    if (context.output.committed) return;
    this.#isChanged = loaded !== undefined && keeper.isDue(loaded);
    context.output.beforeSend(this.#save);
  }

  /**
   * A copy of a value. To change an array or object, `set` it again.
   * @example const user = s.get("user");
   */
  get<Key extends keyof Data & string>(key: Key): Data[Key] | undefined {
    const found = this.#find(key);
    if (found?.kind === "flash" && !this.#draft.changes.has(key)) {
      if (!this.#context.output.committed) this.#change(key, { kind: "shown", json: found.json });
      else this.#context.log(`tscgi: the flash ${quoted(key)} was read after the header had left, so it stays.\n`);
    }
    return found && JSON.parse(found.json);
  }

  /**
   * Keeps a value, as JSON. `undefined` deletes it.
   * @example s.set("user", "ada");
   */
  set<Key extends keyof Data & string>(key: Key, value: Data[Key] | undefined): void {
    const json = toJson(key, value);
    const found = this.#find(key);
    if (json === undefined) this.delete(key);
    else if (found?.kind !== "data" || found.json !== json) this.#change(key, { kind: "data", json });
  }

  /**
   * Forgets a value.
   * @example s.delete("cart");
   */
  delete(key: keyof Data & string): void {
    if (this.#find(key)) this.#change(key, { kind: "deleted" });
  }

  /**
   * Keeps a value until a later request has got it.
   * @example s.flash("note", "Saved");
   */
  flash<Key extends keyof Data & string>(key: Key, value: Data[Key]): void {
    const json = toJson(key, value);
    if (json === undefined) this.delete(key);
    else this.#change(key, { kind: "flash", json });
  }

  /**
   * Gives the session a new id and CSRF token and a full lifetime, with the same values. Call it at login.
   * @example s.regenerate(); s.set("user", user.name);
   */
  regenerate(): void {
    this.#willChange();
    const { base, changes, origin } = this.#draft;
    const { data, flash } = base;
    this.#draft = {
      base: { ...emptyRecord(), data, flash, csrf: randomId() },
      changes,
      origin: origin === "none" || origin === "new" ? "new" : "regenerated",
    };
  }

  /**
   * Forgets all values, and removes the cookie and the stored record. A later `set` or `flash` starts a new session.
   * @example s.destroy(); s.flash("note", "You are logged out");
   */
  destroy(): void {
    this.#willChange();
    this.#draft = { base: emptyRecord(), changes: new Map(), origin: "none" };
  }

  /** What `verifyCsrf` expects, in the field `_csrf` or the header `X-CSRF-Token`. Reading it starts a session. */
  get csrfToken(): string {
    this.#checkRequest();
    if (this.#draft.origin === "none") this.regenerate();
    return this.#draft.base.csrf;
  }

  /**
   * A hidden field with the token, for each form that is sent by POST.
   * @example html`<form method="post">${s.csrfField()} <button>Delete</button></form>`
   */
  csrfField(): Html {
    return html`<input type="hidden" name="${CSRF_FIELD}" value="${this.csrfToken}">`;
  }

  /**
   * Throws an `HttpError` 403 for an unsafe method that has a wrong token or comes from another origin. GET, HEAD and
   * OPTIONS pass. `trustedOrigins` defaults to the router's.
   * @example s.verifyCsrf();
   */
  verifyCsrf(options?: { trustedOrigins?: readonly string[] }): void {
    this.#checkRequest();
    if (isSafeMethod(this.#context.request.method)) return;
    refuseOtherOrigins(this.#context, options?.trustedOrigins && checkedOrigins(options.trustedOrigins));
    const expected = Buffer.from(this.#draft.base.csrf);
    const sent = Buffer.from(expected.length > 0 ? this.#sentToken() : "");
    if (sent.length > 0 && sent.length === expected.length && timingSafeEqual(sent, expected)) return;
    throw new HttpError(403, "The form has expired, or its CSRF token is wrong. Reload the page and try again.");
  }

  /** Never from the query, which ends up in logs and in `Referer`. */
  #sentToken(): string {
    const { request } = this.#context;
    const header = request.header("X-CSRF-Token");
    if (header) return header;
    if (!hasJsonBody(request) || request.body.length === 0) return Utils.bodyParam(CSRF_FIELD) ?? "";
    return jsonOutline(jsonText(request), CSRF_FIELD).member ?? "";
  }

  #find(key: string): Extract<Change, { json: string }> | undefined {
    this.#checkRequest();
    const { base, changes } = this.#draft;
    const change = changes.get(key);
    if (change) return change.kind === "deleted" ? undefined : change;
    const kind = Object.hasOwn(base.flash, key) ? "flash" : "data";
    return Object.hasOwn(base[kind], key) ? { kind, json: JSON.stringify(base[kind][key]) } : undefined;
  }

  /** A change that is refused leaves the session as it was. */
  #change(key: string, change: Change): void {
    const { base, changes, origin } = this.#draft;
    const draft: Draft = {
      base: origin === "none" ? { ...base, csrf: randomId() } : base,
      changes: new Map(changes).set(key, change),
      origin: origin === "none" ? "new" : origin,
    };
    if (change.kind === "data" || change.kind === "flash") this.#keeper.checkSize(draft);
    this.#willChange();
    this.#draft = draft;
  }

  #willChange(): void {
    this.#checkRequest();
    this.#context.output.beforeSend(this.#save);
    this.#isChanged = true;
  }

  /** A resident script could keep the object in a variable, and so give one visitor another's login. */
  #checkRequest(): void {
    if (!this.#hasEnded || currentContext() === this.#context) return;
    throw new Error("This session belongs to a request that has ended. Call session() in each request.");
  }

  readonly #save = (): Promise<unknown> | undefined => {
    const { base, changes, origin } = this.#draft;
    let work: Promise<unknown> | undefined;
    if (this.#isChanged) {
      this.#isChanged = false;
      work = this.#keeper.save(this.#draft);
      // An exit listener may still make changes, which are then saved on top of these.
      const saved = { ...base, ...applyChanges(base, changes) };
      if (origin !== "none") this.#draft = { base: saved, changes: new Map(), origin: "loaded" };
    }
    this.#keeper.markPersonal();
    return work;
  };
}

function emptyRecord(): SessionRecord {
  const time = now();
  return { v: 1, iat: time, seen: time, exp: time, csrf: "", data: {}, flash: {} };
}

function toJson(key: string, value: unknown): string | undefined {
  const json = JSON.stringify(value);
  const isLost = json === undefined ? value !== undefined : value instanceof Map || value instanceof Set;
  if (isLost) throw new TypeError(`A session holds JSON, which the value for ${quoted(key)} has no form in.`);
  return json;
}
