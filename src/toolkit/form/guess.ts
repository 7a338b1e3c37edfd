// For a field whose schema can't be asked, such as one of zod 3 or yup, or a `z.preprocess`. When such a schema refuses
// a value, its issue may say what it expected. The field is then read as that, and the schema runs again.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type Reading, textValue } from "./convert.js";
import type { Field } from "./field.js";
import { NULL, type Plain, type Shape, UNDEFINED, UNKNOWN } from "./shape.js";

/** What libraries add to an issue. */
interface Issue extends StandardSchemaV1.Issue {
  code?: string;
  kind?: string;
  expected?: unknown;
  received?: unknown;
  values?: unknown;
  errors?: unknown;
}

const TYPE_WORDS = {
  string: /\bstring\b/,
  number: /\b(?:number|int|integer)\b|^\(?-?\d/,
  bigint: /\bbigint\b/,
  boolean: /\b(?:boolean|true|false)\b/,
  date: /\bDate\b|^date$/m,
  file: /\b(?:[Ff]ile|Blob)\b/,
  array: /\b(?:[Aa]rray|tuple)\b/,
  object: /\b(?:[Oo]bject|record)\b/,
};

const STRING: Shape = [{ type: "string" }];
const BOOLEAN: Shape = [{ type: "boolean" }];
const GROUP: Shape = [{ type: "object", keys: [], member: () => UNKNOWN }];
const LIST: Shape = [{ type: "array", item: () => UNKNOWN }];

/** One form's guesses. */
export class Guesses {
  readonly #shapes = new Map<Field, Shape | undefined>();
  /** For a blank: the shapes that are left to try. If all are refused, the last is the one whose message is shown. */
  readonly #untried = new Map<Field, (Shape | undefined)[]>();

  shapeOf(field: Field): Shape | undefined {
    return this.#shapes.get(field);
  }

  /** Makes another guess for a field that `issue` refuses. False if there is none left. */
  revise({ field, isLeftOut }: Reading, issue: Issue): boolean {
    const now = this.#shapes.get(field);
    // What is in quotes is a literal or a key.
    const words = expectation(issue).replace(/"[^"]*"/g, '""');
    const types = Object.entries(TYPE_WORDS).flatMap(([type, pattern]) => (pattern.test(words) ? type : []));
    if (field.members) {
      if (types.includes("array") && now !== LIST && field.asList()) return this.#set(field, LIST);
      return Boolean(isLeftOut) && this.#set(field, GROUP);
    }
    if (field.isBlank && !field.items) return this.#reviseBlank(field, issue, types);
    if (now) return false;
    if (field.items) return types.includes("boolean") && this.#set(field, BOOLEAN);
    const { sent } = field;
    if (typeof sent === "string" && types.includes("string")) return false;
    const plain = types.filter((type) => type !== "array" && type !== "object").map((type) => ({ type }) as Plain);
    const fits = typeof sent === "string" ? textValue(sent, plain) !== undefined : types.includes("file");
    return fits ? this.#set(field, plain) : types.includes("array") && this.#set(field, LIST);
  }

  /** Reads a blank as `""` where a schema that converts values has made the word "undefined" of it. False if none has. */
  mend({ field, parts, value, isGuess }: Reading, output: unknown): boolean {
    if (parts) return [...parts].filter(([key, part]) => this.mend(part, Object(output)[key])).length > 0;
    if (!isGuess || value !== undefined || output !== "undefined" || field.members) return false;
    field.sent = "";
    return this.#set(field, STRING);
  }

  #reviseBlank(field: Field, issue: Issue, types: string[]): boolean {
    // The schema converts values itself, and so would take `null` or `""` for 0.
    if (issue.received === "NaN" || issue.received === "Invalid Date") return false;
    const now = this.#shapes.get(field);
    if (!now || now === UNDEFINED) {
      if (types.includes("boolean")) return this.#set(field, BOOLEAN);
      if (types.includes("array")) return this.#set(field, LIST);
      if (types.includes("object") && field.isMissing) return this.#set(field, GROUP);
    } else if (now !== STRING && now !== NULL) return false;
    // Some libraries name a key's type only once the key is there.
    if (!now && !this.#untried.has(field) && (types.length === 0 || field.name in Object.prototype))
      return this.#set(field, UNDEFINED);
    if (field.isMissing) return false;
    // A schema that does not say what it expects may be written by hand, and not ready for null.
    const others = types.every((type) => type === "string") ? [STRING, NULL, STRING] : [NULL, STRING, now];
    const untried = this.#untried.get(field) ?? (expectation(issue) === "" ? [STRING] : others);
    this.#untried.set(field, untried);
    return untried.length > 0 && this.#set(field, untried.shift());
  }

  #set(field: Field, shape: Shape | undefined): true {
    this.#shapes.set(field, shape);
    return true;
  }
}

/** What an issue says was expected, in its library's words. Empty if it does not say. */
function expectation(issue: Issue): string {
  if (issue.kind === "validation") return "";
  if (Array.isArray(issue.values))
    return issue.values.map((value) => (typeof value === "string" ? '""' : typeof value)).join("\n");
  if (issue.code === "invalid_union" && Array.isArray(issue.errors)) {
    const branches: Issue[] = issue.errors.flat();
    return branches.map((branch) => (branch.path?.length ? "" : expectation(branch))).join("\n");
  }
  if (typeof issue.expected === "string") return issue.expected;
  return /\bexpected (?:an? )?(\w+)/i.exec(issue.message)?.[1] ?? "";
}
