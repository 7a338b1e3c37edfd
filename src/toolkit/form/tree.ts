// A form's fields as nested values, each of which can be read in another way when the schema refuses it.
import { openAsBlob } from "node:fs";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Fields, Value } from "../../request/fields.js";
import { isRecord } from "../shared.js";
import { isUnsafe, keysOf, MAX_DEPTH, memberName, TOO_DEEP } from "./names.js";
import { convert, expectation, isFailedConversion, type Type, wantedTypes, wantsFile } from "./readings.js";

/** Leaves a key out, which for some schemas is not the same as `undefined`. */
const ABSENT = Symbol("absent");

/** A field, a list of them, or a group. */
export class Slot {
  /** The field's name, under which its errors go. */
  readonly name: string;
  /** What the client sent, if that was one value. */
  readonly #sent: Value | undefined;
  #reading: unknown;
  #items: Slot[] | undefined;
  #members: Map<string, Slot> | undefined;
  /** For a blank or missing field: the readings that are left to try. */
  #untried: unknown[] | undefined;
  /** A group of nothing but blanks is left out, as a blank is, until the schema asks for it. */
  #isLeftOut = false;

  constructor(name: string, sent?: Value) {
    this.name = name;
    this.#sent = sent;
    this.#reading = sent === undefined || sent === "" ? ABSENT : sent;
  }

  /** The whole form. `complain` gets each field that has no place in it. */
  static of(fields: Fields, complain: (name: string, message: string) => void): Slot {
    const root = new Slot("");
    root.#members = new Map();
    for (const [name, value] of fields) {
      const keys = keysOf(name);
      if (name === "" || isUnsafe(keys)) continue;
      if (keys.length > MAX_DEPTH) complain(keys[0] as string, TOO_DEEP);
      else if (!root.#put(keys, value))
        complain(keys[0] as string, "The field is sent both as a value and as a group.");
    }
    root.#leaveOutBlankGroups();
    return root;
  }

  /** A fresh copy each time, since a schema may change what it is given. */
  value(): unknown {
    if (this.#isLeftOut) return ABSENT;
    if (this.#items) return this.#items.map((item) => item.#itemValue());
    if (!this.#members) return this.#reading;
    const entries = [...this.#members].map(([key, member]) => [key, member.value()]);
    return Object.fromEntries(entries.filter(([, value]) => value !== ABSENT));
  }

  /** Reads a blank as `""` where a schema that converts values has made the word "undefined" of it. False if none has. */
  mend(output: unknown): boolean {
    if (this.#members && isRecord(output)) {
      let isMended = false;
      for (const [key, member] of this.#members) isMended = member.mend(output[key]) || isMended;
      return isMended;
    }
    if (this.#items && Array.isArray(output)) return this.#items.filter((item, at) => item.mend(output[at])).length > 0;
    return output === "undefined" && (this.#reading ?? ABSENT) === ABSENT && this.#read("");
  }

  /** The slot that an issue's path leads to, or the last one on the way. A group gets a slot for a missing member. */
  follow(path: PropertyKey[]): { slot: Slot; rest: PropertyKey[] } {
    const [key, ...rest] = path;
    if (key === undefined || this.#isLeftOut) return { slot: this, rest: [] };
    const name = String(key);
    if (this.#members && !this.#members.has(name) && name !== "__proto__") {
      this.#members.set(name, new Slot(memberName(this.name, name)));
    }
    const next = this.#members?.get(name) ?? this.#items?.[Number(name)];
    return next ? next.follow(rest) : { slot: this, rest: path };
  }

  get isList(): boolean {
    return this.#items !== undefined;
  }

  /** Reads what was sent in another way that may satisfy `issue`. False if there is none left. */
  reread(issue: StandardSchemaV1.Issue): boolean {
    const types = wantedTypes(issue);
    const wasLeftOut = this.#isLeftOut;
    this.#isLeftOut = false;
    if (this.#members) return (types.includes("array") && this.#numberMembers(this.#members)) || wasLeftOut;
    if (this.#items) {
      // A hidden "0" before a box is the classic way to send an unticked one.
      const last = this.#items.at(-1);
      const text = last && types.includes("boolean") && last.#sent;
      if (typeof text !== "string" || !this.#read(convert(text, ["boolean"]))) return false;
      this.#items = undefined;
      return true;
    }
    if (this.#sent === undefined || this.#sent === "") return this.#fillIn(issue, types);
    if (this.#reading !== this.#sent) return false;
    const isText = typeof this.#sent === "string";
    if (isText && types.includes("string")) return false;
    if (isText && this.#read(convert(this.#sent as string, types))) return true;
    if (types.includes("array")) this.#items = [new Slot(this.name, this.#sent)];
    return this.isList;
  }

  /** Reads an upload as a `File`, if `issue` asks for one. Its bytes stay on disk until they are wanted. */
  async rereadAsFile(issue: StandardSchemaV1.Issue): Promise<boolean> {
    const upload = this.#sent;
    if (typeof upload !== "object" || this.#reading !== upload || !wantsFile(issue)) return false;
    return this.#read(new File([await openAsBlob(upload.path)], upload.name, { type: upload.type }));
  }

  /** Returns whether all that was sent for this slot is blank. */
  #leaveOutBlankGroups(): boolean {
    if (this.#items) return this.#items.map((item) => item.#leaveOutBlankGroups()).every(Boolean);
    if (!this.#members) return this.#sent === "";
    let isBlank = true;
    for (const member of this.#members.values()) {
      if (member.#leaveOutBlankGroups()) member.#isLeftOut = member.#members !== undefined;
      else isBlank = false;
    }
    return isBlank;
  }

  #fillIn(issue: StandardSchemaV1.Issue, types: Type[]): boolean {
    if (isFailedConversion(issue)) return false;
    if (this.#reading === ABSENT || this.#reading === undefined) {
      if (types.includes("boolean")) return this.#read(false);
      if (types.includes("array")) this.#items = [];
      else if (types.includes("object") && this.#sent === undefined) this.#members = new Map();
      if (this.#items || this.#members) return true;
    }
    if (this.#reading === false) return false;
    // valibot names a key's type, and gives the author's message for it, only once the key is there.
    // And a key such as "constructor" is missing only if it hides the inherited one.
    if (this.#reading === ABSENT && !this.#untried && (types.length === 0 || this.name in Object.prototype)) {
      this.#reading = undefined;
      return true;
    }
    this.#untried ??= this.#otherReadings(issue, types);
    if (this.#untried.length === 0) return false;
    this.#reading = this.#untried.shift();
    return true;
  }

  /** For a blank or missing field. If all are refused, the last is the one whose message is shown. */
  #otherReadings(issue: StandardSchemaV1.Issue, types: Type[]): unknown[] {
    if (this.#sent === undefined) return [this.#reading];
    // A schema that does not say what it expects may be written by hand, and not ready for null.
    if (expectation(issue) === "") return [""];
    return types.every((type) => type === "string") ? ["", null, ""] : [null, "", this.#reading];
  }

  #read(value: unknown): boolean {
    if (value !== undefined) this.#reading = value;
    return value !== undefined;
  }

  /** A list has no gaps, so a blank item starts out as the text that it is. */
  #itemValue(): unknown {
    const value = this.value();
    return value === ABSENT ? this.#sent : value;
  }

  /** `rows[0]`, `rows[7]` is a list of two. It is a group until the schema asks, since the numbers may be ids. */
  #numberMembers(members: Map<string, Slot>): boolean {
    const sent = [...members];
    if (this.name === "" || !sent.every(([key]) => /^\d+$/.test(key))) return false;
    this.#items = sent.sort(([a], [b]) => Number(a) - Number(b)).map(([, member]) => member);
    for (const item of this.#items) item.#isLeftOut = false;
    this.#members = undefined;
    return true;
  }

  /** Files a value under these keys, below this slot. False if the slot has another shape already. */
  #put([key, ...rest]: string[], value: Value): boolean {
    if (key === undefined || key === "") {
      if (this.#members) return false;
      this.#items ??= this.#sent === undefined ? [] : [new Slot(this.name, this.#sent)];
      if (rest.length === 0) return this.#items.push(new Slot(this.name, value)) > 0;
      // In `rows[][a]`, a key that the last row already has starts the next row.
      const last = this.#items.at(-1);
      const isOpen = last ? last.#members && !last.#has(rest) : false;
      if (!isOpen) this.#items.push(new Slot(memberName(this.name, this.#items.length)));
      return (this.#items.at(-1) as Slot).#put(rest, value);
    }
    if (this.#items || this.#sent !== undefined) return false;
    this.#members ??= new Map();
    const known = this.#members.get(key);
    const member = known ?? new Slot(memberName(this.name, key), rest.length === 0 ? value : undefined);
    this.#members.set(key, member);
    return (!known && rest.length === 0) || member.#put(rest, value);
  }

  #has([key, ...rest]: string[]): boolean {
    if (key === undefined) return true;
    const member = this.#members?.get(key);
    return member ? member.#has(rest) : false;
  }
}
