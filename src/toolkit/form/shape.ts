// What a schema takes for a field, in terms that are the same for every library.

/** The kinds of value that a field takes: several for a union. */
export type Shape = readonly Kind[];

export type Kind = (Plain | List | Group) & {
  /** The schema's author has given the message for a wrong type. */
  hasMessage?: boolean;
};

type Scalar = "string" | "number" | "bigint" | "boolean" | "date";

export interface Plain {
  /**
   * Besides the types of values: `absent` means that the key may be left out, `any` takes what was sent as it is, and
   * `unknown` means that the schema does not say, so that only its issues can tell.
   */
  type: Scalar | "file" | "instance" | "null" | "undefined" | "absent" | "any" | "unknown";
  /** The one value that it takes. */
  literal?: unknown;
  /** For a string: whether `""` passes its checks. */
  takesBlank?(): boolean | Promise<boolean>;
  /** For a string: it wants an ISO date and time with a zone. */
  isTimestamp?: boolean;
}

export interface List {
  type: "array";
  item(index: number): Shape;
}

export interface Group {
  type: "object";
  /** The members that the schema names. */
  keys: readonly string[];
  member(key: string): Shape;
}

export const ABSENT: Shape = [{ type: "absent" }];
export const UNDEFINED: Shape = [{ type: "undefined" }];
export const NULL: Shape = [{ type: "null" }];
export const ANY: Shape = [{ type: "any" }];
export const UNKNOWN: Shape = [{ type: "unknown" }];

export function kindOf<Type extends Kind["type"]>(shape: Shape, type: Type): (Kind & { type: Type }) | undefined {
  return shape.find((kind): kind is Kind & { type: Type } => kind.type === type);
}

export function literals(values: Iterable<unknown>): Shape {
  return Array.from(values, (literal) => ({ type: literal === null ? "null" : typeof literal, literal }) as Plain);
}

export function instanceOf(Class: unknown): Shape {
  return [{ type: Class === Date ? "date" : Class === File || Class === Blob ? "file" : "instance" }];
}

/** A tuple's `items`, followed by any number of `rest`. `ask` is only called on demand, since a schema may hold itself. */
export function list<Schema>(ask: (schema: Schema) => Shape, items: readonly Schema[], rest?: Schema): Shape {
  const item = (index: number) => {
    const schema = items[index] ?? rest;
    return schema ? ask(schema) : ANY;
  };
  return [{ type: "array", item }];
}

/** An object's `members`, and `rest` for any other key. */
export function group<Schema>(
  ask: (schema: Schema) => Shape,
  isOptional: (schema: Schema, key: string) => boolean,
  members: Readonly<Record<string, Schema>>,
  rest?: Schema,
): Shape {
  const member = (key: string) => {
    if (!Object.hasOwn(members, key)) return [...ABSENT, ...(rest ? ask(rest) : ANY)];
    const schema = members[key] as Schema;
    return [...(isOptional(schema, key) ? ABSENT : []), ...ask(schema)];
  };
  return [{ type: "object", keys: Object.keys(members), member }];
}

/** The members of both, for objects. An intersection of anything else is left to its issues. */
export function intersection(one: Shape, other: Shape): Shape {
  const both = (a: Kind, b: Kind): Kind => {
    if (a.type !== "object" || b.type !== "object") return { type: "unknown" };
    const member = (key: string) => (b.keys.includes(key) && !a.keys.includes(key) ? b : a).member(key);
    return { type: "object", keys: [...new Set([...a.keys, ...b.keys])], member };
  };
  return one.flatMap((a) => other.map((b) => both(a, b)));
}
