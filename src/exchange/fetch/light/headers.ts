import type { Field } from "../../../response/head.js";
import { defineFacade, NEEDS_REAL, nativeClasses, realOf, type State, stateOf } from "./facade.js";

const NAME = /^(?!__proto__$)[\w!#$%&'*+.^`|~-]+$/;
/** With nothing to trim. */
const VALUE = /^(?![\t ])[\t -~\x80-\xff]*(?<![\t ])$/;

const isName = (name: unknown): name is string => typeof name === "string" && NAME.test(name);
const isValue = (value: unknown) => typeof value === "number" || (typeof value === "string" && VALUE.test(value));

const joined = (key: string, values: string[]) => values.join(key === "cookie" ? "; " : ", ");

/** The state of a light `Headers`. */
export class HeaderList implements State<Headers> {
  real: Headers | undefined;
  /** The request or response that it is part of. They become real together. */
  owner: State | undefined;
  /** By lower-case name. The name as it was given is what `fetch()` sends. */
  readonly #lines = new Map<string, { name: string; values: string[] }>();
  #sorted: Field[] | undefined;

  /** The list for a `HeadersInit`, if it is plainly valid. */
  static from(init: unknown): HeaderList | undefined {
    const list = new HeaderList();
    const fields = init === undefined ? [] : plainFields(init);
    const isTaken = (field: unknown) =>
      Array.isArray(field) && field.length === 2 && list.append(field[0], field[1]) !== NEEDS_REAL;
    return fields?.every(isTaken) ? list : undefined;
  }

  /** The list for fields that are known to be valid. */
  static trusting(fields: Field[]): HeaderList {
    const list = new HeaderList();
    for (const [name, value] of fields) list.#add(name, value);
    return list;
  }

  /** In the order and spelling in which they were given. */
  get fields(): Field[] {
    const fields: Field[] = [];
    for (const { name, values } of this.#lines.values()) for (const value of values) fields.push([name, value]);
    return fields;
  }

  /** As they are iterated. */
  get sorted(): Field[] {
    if (this.real) return [...this.real];
    if (this.#sorted) return this.#sorted;
    const fields: Field[] = [];
    for (const [key, { values }] of this.#lines) {
      if (key === "set-cookie") for (const value of values) fields.push([key, value]);
      else fields.push([key, joined(key, values)]);
    }
    this.#sorted = fields.length > 1 ? fields.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0)) : fields;
    return this.#sorted;
  }

  toReal(): Headers {
    this.owner?.toReal();
    this.real ??= new (nativeClasses().Headers)(this.fields) as Headers;
    return this.real;
  }

  append(name: unknown, value: unknown) {
    // Joining an empty value leaves a space at the end, which a copy would trim.
    if (!isName(name) || !isValue(value) || (value === "" && this.has(name))) return NEEDS_REAL;
    return this.#add(name, String(value));
  }

  #add(name: string, value: string): undefined {
    const key = name.toLowerCase();
    const line = this.#lines.get(key);
    if (line) line.values.push(value);
    else this.#lines.set(key, { name, values: [value] });
    this.#sorted = undefined;
  }

  set(name: unknown, value: unknown) {
    if (!isName(name) || !isValue(value)) return NEEDS_REAL;
    this.#lines.set(name.toLowerCase(), { name, values: [String(value)] });
    this.#sorted = undefined;
    return undefined;
  }

  delete(name: unknown) {
    if (!isName(name)) return NEEDS_REAL;
    this.#lines.delete(name.toLowerCase());
    this.#sorted = undefined;
    return undefined;
  }

  get(name: unknown) {
    if (!isName(name)) return NEEDS_REAL;
    const key = name.toLowerCase();
    const line = this.#lines.get(key);
    return line ? joined(key, line.values) : null;
  }

  has(name: unknown) {
    return isName(name) ? this.#lines.has(name.toLowerCase()) : NEEDS_REAL;
  }

  getSetCookie(): string[] {
    return [...(this.#lines.get("set-cookie")?.values ?? [])];
  }

  keys() {
    return new HeadersIterator(this, ([name]) => name);
  }

  values() {
    return new HeadersIterator(this, ([, value]) => value);
  }

  entries() {
    return new HeadersIterator(this, ([name, value]) => [name, value]);
  }
}

/** It goes by position, as the standard says, so it sees changes. */
class HeadersIterator {
  readonly #list: HeaderList;
  readonly #pick: (field: Field) => unknown;
  #at = 0;

  constructor(list: HeaderList, pick: (field: Field) => unknown) {
    this.#list = list;
    this.#pick = pick;
  }

  next(): IteratorResult<unknown> {
    const field = this.#list.sorted[this.#at];
    if (!field) return { value: undefined, done: true };
    this.#at++;
    return { value: this.#pick(field), done: false };
  }
}

Object.setPrototypeOf(HeadersIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));
Object.defineProperty(HeadersIterator.prototype, Symbol.toStringTag, { value: "Headers Iterator", configurable: true });

export const LightHeaders = defineFacade<typeof Headers>({
  name: "Headers",
  length: 0,
  getters: [],
  methods: { append: 2, delete: 1, get: 1, has: 1, set: 2, getSetCookie: 0, keys: 0, values: 0, entries: 0 },
  create: HeaderList.from,
  realArguments: (args) => args.map(realHeaders),
});

const { prototype } = LightHeaders;
const { entries } = prototype;

Object.defineProperty(prototype, Symbol.iterator, { value: entries, writable: true, configurable: true });
Object.assign(prototype, {
  forEach(this: Headers, visit: unknown, ...[self = globalThis]: unknown[]): void {
    const list = stateOf(this);
    if (typeof visit !== "function" || !list) {
      (nativeClasses().Headers.prototype as Headers).forEach.call(realOf(this), visit as never);
    } else for (const [name, value] of entries.call(this)) visit.call(self, value, name, this);
  },
});

/** A subclass with an iterator of its own is read through that. */
function isStock(value: unknown): boolean {
  return stateOf(value) !== undefined && (value as Headers)[Symbol.iterator] === entries;
}

function plainFields(init: unknown): unknown[] | undefined {
  if (typeof init !== "object" || init === null) return undefined;
  const kind = Object.getPrototypeOf(init);
  if (kind === Array.prototype) return [...(init as unknown[])];
  if (kind === Object.prototype || kind === null) {
    const fields = Object.entries(init);
    return fields.length === Reflect.ownKeys(init).length ? fields : undefined;
  }
  const list = isStock(init) ? stateOf(init) : undefined;
  return list instanceof HeaderList && !list.real ? list.fields : undefined;
}

/** A `HeadersInit` for Node's classes, which keep the names' spelling only from one of their own. */
function realHeaders(init: unknown): unknown {
  return isStock(init) ? realOf(init) : init;
}

/** Likewise for the options of a `Request` or `Response`. */
export function realOptions(init: unknown): unknown {
  const headers = (init as RequestInit | undefined)?.headers;
  if (!isStock(headers)) return init;
  // They may be another request or response, whose properties a copy would miss.
  const get = (_: object, key: PropertyKey) => (key === "headers" ? realOf(headers) : Reflect.get(init as object, key));
  return new Proxy({}, { get, has: (_, key) => key in (init as object) });
}
