// A form's fields as a tree, by the brackets in their names.
import type { Fields, Value } from "../../request/fields.js";
import { isUnsafe, keysOf, MAX_DEPTH, memberName, TOO_DEEP } from "./names.js";

/** One value, a list of fields, a group of them, or with none of these a field that was not sent. */
export class Field {
  /** Its errors go under this name. */
  readonly name: string;
  sent: Value | undefined;
  items: Field[] | undefined;
  members: Map<string, Field> | undefined;
  /** Whether nothing but `""` was sent for it. */
  isBlank = true;
  #missing: Map<string, Field> | undefined;
  #alone: Field[] | undefined;

  constructor(name: string, sent?: Value) {
    this.name = name;
    this.sent = sent;
    this.isBlank = !sent;
  }

  /** The whole form. `complain` gets each field that has no place in it. */
  static of(fields: Fields, complain: (name: string, message: string) => void): Field {
    const root = new Field("");
    root.members = new Map();
    root.isBlank = false;
    for (const [name, value] of fields) {
      const keys = keysOf(name);
      if (name === "" || isUnsafe(keys)) continue;
      // A browser sends a line break as two characters, and counts it as one for `maxlength`.
      const sent = typeof value === "string" ? value.replaceAll("\r\n", "\n") : value;
      if (keys.length > MAX_DEPTH) complain(keys[0] as string, TOO_DEEP);
      else if (!root.#put(keys, sent)) complain(keys[0] as string, "The field is sent both as a value and as a group.");
    }
    return root;
  }

  get isMissing(): boolean {
    return this.sent === undefined && !this.items && !this.members;
  }

  /** Those of the members that were sent, and of the missing ones that have been asked for. */
  get keys(): string[] {
    return [...(this.members?.keys() ?? []), ...(this.#missing?.keys() ?? [])];
  }

  /** The member `key`, which may be missing. It is the same `Field` each time, since guesses are kept by field. */
  member(key: string): Field {
    this.#missing ??= new Map();
    const member = this.members?.get(key) ?? this.#missing.get(key) ?? new Field(memberName(this.name, key));
    if (member.isMissing) this.#missing.set(key, member);
    return member;
  }

  /** Its items, if it can be read as a list. One value is a list of one, and `rows[0]`, `rows[7]` a list of two. */
  asList(): Field[] | undefined {
    if (this.sent) this.#alone ??= [new Field(this.name, this.sent)];
    if (!this.members) return this.items ?? this.#alone;
    const members = [...this.members];
    if (this.name === "" || !members.every(([key]) => /^\d+$/.test(key))) return undefined;
    return members.sort(([a], [b]) => Number(a) - Number(b)).map(([, member]) => member);
  }

  /** Files a value under these keys, below this field. False if the field has another shape already. */
  #put([key, ...rest]: string[], value: Value): boolean {
    if (value !== "") this.isBlank = false;
    if (key === undefined || key === "") {
      if (this.members) return false;
      this.items ??= this.sent === undefined ? [] : [new Field(this.name, this.sent)];
      this.sent = undefined;
      if (rest.length === 0) return this.items.push(new Field(this.name, value)) > 0;
      // In `rows[][a]`, a key that the last row already has starts the next row.
      const last = this.items.at(-1);
      const isOpen = last ? last.members && !last.#has(rest) : false;
      if (!isOpen) this.items.push(new Field(memberName(this.name, this.items.length)));
      return (this.items.at(-1) as Field).#put(rest, value);
    }
    if (this.items || this.sent !== undefined) return false;
    this.members ??= new Map();
    const known = this.members.get(key);
    const member = known ?? new Field(memberName(this.name, key), rest.length === 0 ? value : undefined);
    this.members.set(key, member);
    return (!known && rest.length === 0) || member.#put(rest, value);
  }

  #has([key, ...rest]: string[]): boolean {
    if (key === undefined) return true;
    const member = this.members?.get(key);
    return member ? member.#has(rest) : false;
  }
}
