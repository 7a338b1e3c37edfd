// Reads a zod 4 schema from its definition, which zod documents for libraries. Its JSON Schema would not do: zod/mini
// has none, making one calls each default's function, and it hides a `preprocess`.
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

export interface Zod {
  _zod: { def: Definition; values?: Set<unknown>; bag: { Class?: unknown } };
}

/** Each `type` has only some of these members. */
interface Definition
  extends Record<"innerType" | "element" | "in" | "out" | "left" | "right" | "keyType" | "valueType", Zod> {
  type: string;
  coerce?: boolean;
  shape: Record<string, Zod>;
  catchall?: Zod;
  options: Zod[];
  items: Zod[];
  rest?: Zod;
  getter(): Zod;
  checks?: Zod[];
  check?: string;
  format?: string;
  local?: boolean;
  pattern?: RegExp;
  minimum?: number;
}

const CHECKS_THAT_TAKE_BLANKS = [undefined, "max_length", "overwrite", "describe", "meta"];

export const askZod = remembering(({ _zod: { def, values, bag } }: Zod): Shape => {
  // These two read any value in their own way: a date in the server's time zone, and nothing as "undefined".
  if (def.coerce && (def.type === "date" || def.type === "string")) return UNKNOWN;
  switch (def.type) {
    case "string":
    case "template_literal": {
      const checks = [def, ...(def.checks ?? []).map((check) => check._zod.def)];
      const refusesBlank = checks.some(
        (it) => !CHECKS_THAT_TAKE_BLANKS.includes(it.check) && !it.pattern?.test("") && it.minimum !== 0,
      );
      return [
        { type: "string", refusesBlank, isTimestamp: checks.some((it) => it.format === "datetime" && !it.local) },
      ];
    }
    case "date":
    case "number":
    case "bigint":
    case "boolean":
    case "file":
    case "null":
    case "undefined":
      return [{ type: def.type }];
    case "enum":
    case "literal":
      return literals(values ?? []);
    case "optional":
    case "default":
    case "prefault":
    case "catch":
      return [...ABSENT, ...askZod(def.innerType)];
    case "nonoptional":
      return askZod(def.innerType).filter(({ type }) => type !== "absent");
    case "nullable":
      return [...NULL, ...askZod(def.innerType)];
    case "readonly":
      return askZod(def.innerType);
    case "lazy":
      return askZod(def.getter());
    case "pipe": {
      const isChecked = def.out._zod.def.type !== "transform";
      return askZod(def.in).map((kind) => {
        if (kind.type === "any") return { type: "unknown" };
        return kind.type === "string" && isChecked ? { ...kind, refusesBlank: true } : kind;
      });
    }
    case "union":
      return def.options.flatMap(askZod);
    case "intersection":
      return intersection(askZod(def.left), askZod(def.right));
    case "array":
      return list(askZod, [], def.element);
    case "tuple":
      return list(askZod, def.items, def.rest);
    case "object":
      return group(askZod, def.shape, def.catchall);
    case "record": {
      const keys = Array.from(def.keyType._zod.values ?? [], (key) => [key, def.valueType]);
      return group(askZod, Object.fromEntries(keys), def.valueType);
    }
    case "any":
    case "unknown":
    case "never":
      return ANY;
    default:
      return bag.Class ? instanceOf(bag.Class) : UNKNOWN;
  }
});
