import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import type { Fields } from "../../request/fields.js";
import { CSRF_FIELD, isRecord } from "../shared.js";
import { convert, type Hints, type Reading } from "./convert.js";
import { askDefinition, type Schema, validate } from "./definition.js";
import { Field } from "./field.js";
import { Guesses } from "./guess.js";
import { askJsonSchema } from "./json-schema.js";
import { type Problem, problemOf } from "./messages.js";
import { memberName } from "./names.js";
import { type Shape, UNKNOWN } from "./shape.js";

/** The most times that a schema which can't be asked runs. A flat form needs up to six, and each level two more. */
const MAX_ROUNDS = 16;

export interface Verdict {
  value?: unknown;
  problems: Problem[];
}

/** Converts a form's fields to the schema's types, and validates them. Only a wrong guess makes it validate again. */
export async function validateFields(
  schema: StandardSchemaV1,
  fields: Fields,
  initial: Hints["initial"],
): Promise<Verdict> {
  const problems: Problem[] = [];
  // These two are the browser's and the session's business, and a strict schema would refuse them.
  const own = fields.filter(([name]) => name !== CSRF_FIELD && name !== "_charset_");
  const root = Field.of(own, (name, message) => problems.push({ name, message }));
  const [shape, guesses] = [shapeOf(schema), new Guesses()];
  for (let round = 1; ; round++) {
    const form = await convert(root, shape, { initial, guess: (field) => guesses.shapeOf(field) });
    const result = await validate(schema, form.value);
    if (!result.issues && round < MAX_ROUNDS && guesses.mend(form, result.value)) continue;
    if (!result.issues) return { value: result.value, problems };
    const found = Array.from(result.issues, (issue) => ({ issue, ...follow(form, pathOf(issue)) }));
    const revised = new Set<Field>();
    for (const { issue, reading, rest } of round < MAX_ROUNDS ? found : []) {
      if (!reading.isGuess || rest.length > 0 || revised.has(reading.field)) continue;
      if (guesses.revise(reading, issue)) revised.add(reading.field);
    }
    if (revised.size > 0) continue;
    for (const { issue, reading, rest } of found)
      problems.push(problemOf(rest.reduce(memberName, reading.field.name), issue, reading));
    return refusal(problems);
  }
}

/** Validates parsed JSON as it is: it has types of its own. */
export async function validateJson(schema: StandardSchemaV1, body: unknown): Promise<Verdict> {
  removePrototypeKeys(body);
  if (isRecord(body)) delete body[CSRF_FIELD];
  const result = await validate(schema, body);
  if (!result.issues) return { value: result.value, problems: [] };
  return refusal(
    Array.from(result.issues, (issue) => {
      const path = pathOf(issue);
      // As in a form, a list of plain values is one field.
      if (path.length > 1 && typeof path.at(-1) === "number") path.pop();
      return problemOf(path.reduce(memberName, ""), issue);
    }),
  );
}

function shapeOf(schema: StandardSchemaV1): Shape {
  const standard = schema["~standard"];
  if ("_zod" in schema || (standard.vendor === "valibot" && "kind" in schema)) return askDefinition(schema as Schema);
  return "jsonSchema" in standard ? askJsonSchema(schema as unknown as StandardJSONSchemaV1) : UNKNOWN;
}

/** The reading that an issue's path leads to, or the last one on the way. */
function follow(reading: Reading, path: PropertyKey[]): { reading: Reading; rest: PropertyKey[] } {
  const [step, ...rest] = path;
  if (step === undefined || reading.isLeftOut) return { reading, rest: [] };
  const key = String(step);
  const part = reading.parts?.get(key);
  if (part) return follow(part, rest);
  if (!reading.isGuess || !reading.parts || Array.isArray(reading.value) || key === "__proto__")
    return { reading, rest: path };
  // Only the issue has told of this member.
  return { reading: { field: reading.field.member(key), shape: UNKNOWN, isGuess: true }, rest };
}

/** A schema may refuse with an empty list of issues. */
function refusal(problems: Problem[]): Verdict {
  return { problems: problems.length > 0 ? problems : [{ name: "", message: "The form is not valid." }] };
}

function pathOf({ path = [] }: StandardSchemaV1.Issue): PropertyKey[] {
  return Array.from(path, (step) => (typeof step === "object" ? (step.key ?? "") : step));
}

/** A copy by assignment would make a `__proto__` the prototype. */
function removePrototypeKeys(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  Reflect.deleteProperty(value, "__proto__");
  Object.values(value).forEach(removePrototypeKeys);
}
