// Reads any schema that offers Standard JSON Schema, such as arktype's.
import type { StandardJSONSchemaV1 } from "@standard-schema/spec";
import { group, instanceOf, intersection, list, literals, type Plain, type Shape, UNKNOWN } from "./shape.js";

interface Node {
  $ref?: string;
  $defs?: Record<string, Node>;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Node[];
  oneOf?: Node[];
  allOf?: Node[];
  properties?: Record<string, Node>;
  required?: string[];
  additionalProperties?: Node;
  prefixItems?: Node[];
  items?: Node;
  minLength?: number;
  pattern?: string;
  format?: string;
  /** Our own keywords: a type that JSON lacks, and the functions given to arktype's `narrow`. */
  shape?: Shape;
  predicates?: ((value: unknown) => boolean)[];
}

/** arktype calls these for what JSON Schema can't say. */
const ARKTYPE_FALLBACK = {
  date: (): Node => ({ shape: instanceOf(Date) }),
  proto: ({ proto }: { proto: unknown }): Node => ({ shape: instanceOf(proto) }),
  domain: ({ domain }: { domain: string }): Node => (domain === "bigint" ? { type: "bigint" } : {}),
  unit: ({ unit }: { unit: unknown }): Node => ({ const: unit }),
  predicate: ({ base, predicate }: { base: Node; predicate: () => boolean }): Node => ({
    ...base,
    predicates: [...(base.predicates ?? []), predicate],
  }),
  default: ({ base }: { base?: Node }) => base,
};

/** A resident script keeps its schemas, and making their JSON Schema is slow. */
const shapes = new WeakMap<StandardJSONSchemaV1, Shape>();

export function askJsonSchema(schema: StandardJSONSchemaV1): Shape {
  const { vendor, jsonSchema } = schema["~standard"];
  try {
    const libraryOptions = vendor === "arktype" ? { fallback: ARKTYPE_FALLBACK } : {};
    const shape = shapes.get(schema) ?? shapeOf(jsonSchema.input({ target: "draft-2020-12", libraryOptions }));
    shapes.set(schema, shape);
    return shape;
  } catch {
    // The standard's way to say that a schema has no such form.
    return UNKNOWN;
  }
}

function shapeOf(root: Node): Shape {
  function ask(node: Node | undefined): Shape {
    if (typeof node !== "object") return UNKNOWN;
    if (node.shape) return node.shape;
    if (node.$ref) return ask(node.$ref === "#" ? root : root.$defs?.[node.$ref.replace("#/$defs/", "")]);
    if ("const" in node || node.enum) return literals(node.enum ?? [node.const]);
    if (node.type) return [node.type].flat().flatMap((type) => ofType(node, type));
    return (node.anyOf ?? node.oneOf)?.flatMap(ask) ?? node.allOf?.map(ask).reduce(intersection) ?? UNKNOWN;
  }

  function ofType(node: Node, type: string): Shape {
    const isOptional = (_: Node, key: string) => !node.required?.includes(key);
    if (type === "object") return group(ask, isOptional, node.properties ?? {}, node.additionalProperties ?? {});
    if (type === "array") return list(ask, node.prefixItems ?? [], node.items);
    return [{ type: type === "integer" ? "number" : type, takesBlank: () => takesBlank(node) } as Plain];
  }

  return ask(root);
}

function takesBlank({ minLength, format, pattern = "", predicates = [] }: Node): boolean {
  try {
    return !minLength && !format && new RegExp(pattern, "u").test("") && predicates.every((test) => test(""));
  } catch {
    // A predicate that refuses may call arktype's second argument. Null is always safe.
    return false;
  }
}
