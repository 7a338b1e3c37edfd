import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Fields } from "../../request/fields.js";
import { overLimit } from "../../request/limits.js";
import { CSRF_FIELD, isRecord } from "../shared.js";
import { MAX_DEPTH, memberName, TOO_DEEP } from "./names.js";
import { Slot } from "./tree.js";

/** The most times that a schema runs for one form. A flat form needs up to six, and each level of nesting two more. */
const MAX_ROUNDS = 16;

export interface Verdict {
  value?: unknown;
  problems: [name: string, message: string][];
}

/** Validates a form's fields, and reads those that the schema refuses in other ways for as long as there are any. */
export async function validateFields(schema: StandardSchemaV1, fields: Fields): Promise<Verdict> {
  const problems: Verdict["problems"] = [];
  // These two are the browser's and the session's business, and a strict schema would refuse them.
  const own = fields.filter(([name]) => name !== CSRF_FIELD && name !== "_charset_");
  const root = Slot.of(own, (name, message) => problems.push([name, message]));
  for (let round = 1; ; round++) {
    const result = await schema["~standard"].validate(root.value());
    if (!result.issues && round < MAX_ROUNDS && root.mend(result.value)) continue;
    if (!result.issues) return { value: result.value, problems };
    const found = Array.from(result.issues, (issue) => ({ issue, ...root.follow(pathOf(issue)) }));
    const changed = new Set<Slot>();
    for (const { issue, slot, rest } of round < MAX_ROUNDS ? found : []) {
      if (rest.length > 0 || changed.has(slot)) continue;
      if (slot.reread(issue) || (await slot.rereadAsFile(issue))) changed.add(slot);
    }
    if (changed.size > 0) continue;
    for (const { issue, slot, rest } of found) problems.push([rest.reduce(memberName, slot.name), issue.message]);
    return refusal(problems);
  }
}

/** Validates parsed JSON as it is: it has types of its own. */
export async function validateJson(schema: StandardSchemaV1, body: unknown, maxFields: number): Promise<Verdict> {
  if (!clean(body, 1)) return refusal([["", TOO_DEEP]]);
  // A schema makes an issue for each wrong value, and a body has room for millions.
  if (countValues(body) > maxFields) throw overLimit("maxFields", maxFields);
  if (isRecord(body)) delete body[CSRF_FIELD];
  const result = await schema["~standard"].validate(body);
  if (!result.issues) return { value: result.value, problems: [] };
  return refusal(
    Array.from(result.issues, (issue) => {
      const path = pathOf(issue);
      // As in a form, a list of plain values is one field.
      if (path.length > 1 && typeof path.at(-1) === "number") path.pop();
      return [path.reduce(memberName, ""), issue.message];
    }),
  );
}

/** A schema may refuse with an empty list of issues. */
function refusal(problems: Verdict["problems"]): Verdict {
  return { problems: problems.length > 0 ? problems : [["", "The form is not valid."]] };
}

function pathOf({ path = [] }: StandardSchemaV1.Issue): PropertyKey[] {
  return Array.from(path, (step) => (typeof step === "object" ? (step.key ?? "") : step));
}

/** Removes each `__proto__`, which a copy by assignment would make a prototype. False if `value` nests too deep. */
function clean(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  Reflect.deleteProperty(value, "__proto__");
  return depth <= MAX_DEPTH && Object.values(value).every((member) => clean(member, depth + 1));
}

/** How many fields a form with the same data would have. */
function countValues(value: unknown): number {
  if (typeof value !== "object" || value === null) return 1;
  return Object.values(value).reduce((count: number, member) => count + countValues(member), 0) || 1;
}
