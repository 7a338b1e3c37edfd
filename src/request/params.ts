import { addValue } from "../codec/urlencoded.js";
import type { Fields, Value } from "./fields.js";

/** Parameters by name: one value stands alone, and several make an array. It has no prototype. */
export type Vars = Record<string, Value | Value[] | undefined>;

/** The query's and the body's fields as one writable set. */
export class Params {
  readonly vars: Vars = Object.create(null);
  /** An object lists names such as "2" first, whatever their order. */
  readonly #order = new Set<string>();

  /** A body field replaces the query fields of its name. */
  constructor(query: Fields, body: Fields) {
    for (const [name, value] of query) this.#add(name, value);
    for (const [name] of query.length > 0 ? body : []) delete this.vars[name];
    for (const [name, value] of body) this.#add(name, value);
  }

  /** The names in the order in which they came, then those that the script added. */
  names(): string[] {
    return [...new Set([...this.#order, ...Object.keys(this.vars)])].filter((name) => this.values(name).length > 0);
  }

  values(name: string): Value[] {
    const held = this.vars[name];
    return held === undefined ? [] : Array.isArray(held) ? [...held] : [held];
  }

  /** A live view in which several values are one string, joined by `delimiter`, both ways. */
  joined(delimiter: string): Vars {
    const join = (held: Vars[string]) => (Array.isArray(held) ? held.join(delimiter) : held);
    return new Proxy(this.vars, {
      get: (vars, name: string) => join(vars[name]),
      set: (vars, name: string, value: Vars[string]) => {
        vars[name] = typeof value === "string" && value.includes(delimiter) ? value.split(delimiter) : value;
        return true;
      },
    });
  }

  #add(name: string, value: Value): void {
    this.#order.add(name);
    addValue(this.vars, name, value);
  }
}
