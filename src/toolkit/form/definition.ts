// Reads the definition of a zod 4 or valibot schema. Both are data, laid out alike under different names. zod's JSON
// Schema would not do: zod/mini has none, making one calls each default's function, and it hides a `preprocess`.
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { ANY, group, instanceOf, intersection, list, literals, NULL, type Shape, UNDEFINED, UNKNOWN } from "./shape.js";

/** A valibot schema is its own definition. */
export interface Schema extends StandardSchemaV1, Definition {
  _zod?: { def: Definition; values?: Set<unknown>; optin?: string; bag: { Class?: unknown } };
  safeParseAsync?(value: unknown): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>;
}

/** Each `type` has only some of these members, and each library only its own. */
interface Definition
  extends Partial<Record<"innerType" | "element" | "catchall" | "valueType" | "keyType" | "rest", Schema>>,
    Partial<Record<"coerce" | "error" | "format" | "local" | "message" | "fallback" | "literal" | "class", unknown>>,
    Record<"wrapped" | "item" | "value" | "in" | "left" | "right", Schema>,
    Record<"options" | "items", Schema[]> {
  type: string;
  shape?: Record<string, Schema>;
  entries: Record<string, Schema>;
  checks?: Schema[];
  pipe?: Schema[];
  async?: boolean;
  partial?: boolean;
  getter(): Schema;
}

/** Runs a schema once. zod's Standard Schema starts again when it meets an async refinement. */
export async function validate(given: StandardSchemaV1, value: unknown): Promise<StandardSchemaV1.Result<unknown>> {
  const schema = given as Schema;
  if (!Object.hasOwn(schema, "_zod") || !schema.safeParseAsync) return schema["~standard"].validate(value);
  const { data, error } = await schema.safeParseAsync(value);
  return error ?? { value: data };
}

export function askDefinition(schema: Schema): Shape {
  const def = schema._zod?.def ?? schema;
  const shape = [...("fallback" in def ? UNDEFINED : []), ...ownShape(schema, def)];
  return def.error || def.message ? shape.map((kind) => ({ ...kind, hasMessage: true })) : shape;
}

function ownShape(schema: Schema, def: Definition): Shape {
  const inner = () => askDefinition(def.innerType ?? def.wrapped);
  const takesBlank = async () => !(await validate(schema, "")).issues;
  // These two read any value in their own way: a date in the server's time zone, and nothing as "undefined".
  if (def.coerce && (def.type === "date" || def.type === "string")) return UNKNOWN;
  // valibot's `strict_object`, `tuple_with_rest` and the like take the same values as the plain ones.
  const type = def.type.replace(/^(?:loose|strict|exact)_|_with_rest$/, "");
  switch (type) {
    case "string":
    case "template_literal":
      return [{ type: "string", takesBlank, isTimestamp: isTimestamp(schema) }];
    case "number":
    case "bigint":
    case "boolean":
    case "date":
    case "file":
    case "null":
    case "undefined":
      return [{ type }];
    case "blob":
      return instanceOf(Blob);
    case "literal":
    case "enum":
    case "picklist":
      return literals(schema._zod?.values ?? def.options ?? [def.literal]);
    case "optional":
    case "undefinedable":
    case "default":
    case "prefault":
    case "catch":
      return [...UNDEFINED, ...inner()];
    case "nullable":
      return [...NULL, ...inner()];
    case "nullish":
      return [...UNDEFINED, ...NULL, ...inner()];
    case "nonoptional":
    case "non_optional":
      return inner().filter((kind) => kind.type !== "undefined");
    case "readonly":
      return inner();
    case "lazy":
      // A getter with a parameter picks its schema by the input.
      return def.async || def.getter.length > 0 ? UNKNOWN : askDefinition(def.getter());
    case "pipe":
      return askDefinition(def.in).map((kind) => (kind.type === "any" ? { type: "unknown" } : { ...kind, takesBlank }));
    case "union":
    case "variant":
      return def.options.flatMap(askDefinition);
    case "intersection":
    case "intersect":
      return (def.options ?? [def.left, def.right]).map(askDefinition).reduce(intersection);
    case "array":
    case "tuple":
      return list(askDefinition, def.items ?? [], def.element ?? def.rest ?? def.item);
    case "object":
      return group(askDefinition, isOptional, def.shape ?? def.entries, def.catchall ?? def.rest);
    case "record": {
      const value = def.valueType ?? def.value;
      const members = Array.from((!def.partial && def.keyType?._zod?.values) || [], (key) => [key, value]);
      return group(askDefinition, isOptional, Object.fromEntries(members), value);
    }
    case "any":
    case "unknown":
    case "never":
      return def.pipe ? UNKNOWN : ANY;
    default: {
      const Class = schema._zod?.bag.Class ?? def.class;
      return Class ? instanceOf(Class) : UNKNOWN;
    }
  }
}

function isOptional(schema: Schema): boolean {
  if (schema._zod) return Boolean(schema._zod.optin);
  return ["optional", "exact_optional", "nullish"].includes(schema.type) || "fallback" in schema;
}

function isTimestamp(schema: Schema): boolean {
  const { type, format, local, checks, pipe } = schema._zod?.def ?? schema;
  return type === "iso_timestamp" || (format === "datetime" && !local) || (checks ?? pipe ?? []).some(isTimestamp);
}
