// Reads any schema that offers Standard JSON Schema, such as arktype's.
import type { StandardJSONSchemaV1 } from "@standard-schema/spec";
import {
  ABSENT,
  group,
  instanceOf,
  intersection,
  list,
  literals,
  type Plain,
  remembering,
  type Shape,
  UNKNOWN,
} from "../shape.js";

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
  /** Our own keyword, for a type that JSON lacks. */
  shape?: Shape;
}

/** arktype calls these for what JSON Schema can't say. */
const ARKTYPE_FALLBACK = {
  date: (): Node => ({ shape: instanceOf(Date) }),
  proto: ({ proto }: { proto: unknown }): Node => ({ shape: instanceOf(proto) }),
  domain: ({ domain }: { domain: string }): Node => (domain === "bigint" ? { type: "bigint" } : {}),
  unit: ({ unit }: { unit: unknown }): Node => ({ const: unit }),
  predicate: ({ base }: { base: Node }): Node => ({ ...base, format: "custom" }),
  default: ({ base }: { base?: Node }) => base,
};

export const askJsonSchema = remembering(({ "~standard": { vendor, jsonSchema } }: StandardJSONSchemaV1): Shape => {
  let root: Node;
  try {
    const libraryOptions = vendor === "arktype" ? { fallback: ARKTYPE_FALLBACK } : {};
    root = jsonSchema.input({ target: "draft-2020-12", libraryOptions });
  } catch {
    // The standard's way to say that a schema has no such form.
    return UNKNOWN;
  }

  // A node may also be `true`, which is no key for a WeakMap.
  const ask = (node: Node | undefined): Shape => (typeof node === "object" ? askObject(node) : UNKNOWN);

  const askObject = remembering((node: Node): Shape => {
    if (node.shape) return node.shape;
    if (node.$ref) return ask(node.$ref === "#" ? root : root.$defs?.[node.$ref.replace("#/$defs/", "")]);
    if ("const" in node || node.enum) return literals(node.enum ?? [node.const]);
    const options = node.anyOf ?? node.oneOf;
    if (node.type) return [node.type].flat().flatMap((type) => ofType(node, type));
    return options?.flatMap(ask) ?? node.allOf?.map(ask).reduce(intersection) ?? UNKNOWN;
  });

  function ofType(node: Node, type: string): Shape {
    if (type === "array") return list(ask, node.prefixItems ?? [], node.items);
    if (type === "object") {
      const member = (child: Node, key: string) => [...(node.required?.includes(key) ? [] : ABSENT), ...ask(child)];
      return group(member, node.properties ?? {}, node.additionalProperties ?? {});
    }
    const refusesBlank = Boolean(node.minLength || node.format || !new RegExp(node.pattern ?? "").test(""));
    return [{ type: type === "integer" ? "number" : type, refusesBlank } as Plain];
  }

  return ask(root);
});
