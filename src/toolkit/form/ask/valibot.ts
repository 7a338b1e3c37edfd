// Reads a valibot schema, which is plain data.
import {
  ABSENT,
  ANY,
  group,
  instanceOf,
  intersection,
  list,
  literals,
  NULL,
  remembering,
  type Shape,
  UNKNOWN,
} from "../shape.js";

/** A schema, or a step of a pipe. Each `type` has only some of these members. */
export interface Valibot {
  kind: string;
  type: string;
  async: boolean;
  pipe?: Valibot[];
  fallback?: unknown;
  wrapped: Valibot;
  entries: Record<string, Valibot>;
  rest?: Valibot;
  item: Valibot;
  items: Valibot[];
  value: Valibot;
  options: Valibot[];
  literal: unknown;
  class: unknown;
  getter(): Valibot;
  requirement?: unknown;
}

export const askValibot = remembering(
  (schema: Valibot): Shape => [...("fallback" in schema ? ABSENT : []), ...ownShape(schema)],
);

function ownShape(schema: Valibot): Shape {
  switch (schema.type) {
    case "string": {
      const checks = stepsOf(schema).filter(({ kind }) => kind === "validation");
      return [
        {
          type: "string",
          refusesBlank: !checks.every(takesBlank),
          isTimestamp: checks.some(({ type }) => type === "iso_timestamp"),
        },
      ];
    }
    case "number":
    case "bigint":
    case "boolean":
    case "date":
    case "file":
    case "null":
    case "undefined":
      return [{ type: schema.type }];
    case "blob":
      return instanceOf(Blob);
    case "instance":
      return instanceOf(schema.class);
    case "literal":
      return literals([schema.literal]);
    case "picklist":
    case "enum":
      return literals(schema.options);
    case "optional":
    case "exact_optional":
      return [...ABSENT, ...askValibot(schema.wrapped)];
    case "undefinedable":
      return [...literals([undefined]), ...askValibot(schema.wrapped)];
    case "nullable":
      return [...NULL, ...askValibot(schema.wrapped)];
    case "nullish":
      return [...ABSENT, ...NULL, ...askValibot(schema.wrapped)];
    case "non_optional":
      return askValibot(schema.wrapped).filter(({ type }) => type !== "absent");
    case "lazy":
      // A getter with a parameter picks its schema by the input.
      return schema.async || schema.getter.length > 0 ? UNKNOWN : askValibot(schema.getter());
    case "union":
    case "variant":
      return schema.options.flatMap(askValibot);
    case "intersect":
      return schema.options.map(askValibot).reduce(intersection);
    case "array":
      return list(askValibot, [], schema.item);
    case "tuple":
    case "loose_tuple":
    case "strict_tuple":
    case "tuple_with_rest":
      return list(askValibot, schema.items, schema.rest);
    case "object":
    case "loose_object":
    case "strict_object":
    case "object_with_rest":
      return group(askValibot, schema.entries, schema.rest);
    case "record":
      return group(askValibot, {}, schema.value);
    case "any":
    case "unknown":
      return schema.pipe ? UNKNOWN : ANY;
    default:
      return UNKNOWN;
  }
}

function stepsOf(schema: Valibot): Valibot[] {
  return schema.pipe?.flatMap(stepsOf) ?? [schema];
}

function takesBlank({ type, requirement }: Valibot): boolean {
  return type.startsWith("max_") || requirement === 0 || (requirement instanceof RegExp && requirement.test(""));
}
