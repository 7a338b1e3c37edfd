// A browser sends only text, and nothing for an unticked box. Standard Schema can't be asked what type a field has,
// but a schema that refuses a value says what it expected. That decides how else the text is read.
import type { StandardSchemaV1 } from "@standard-schema/spec";

/** What zod, valibot and arktype add to an issue. */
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
  array: /\b(?:[Aa]rray|tuple)\b/,
  object: /\b(?:[Oo]bject|record)\b/,
};

export type Type = keyof typeof TYPE_WORDS;

/** The types that an issue asks for. None if it is about anything else, such as a length. */
export function wantedTypes(issue: Issue): Type[] {
  // What is in quotes is a literal or a key.
  const words = expectation(issue).replace(/"[^"]*"/g, '""');
  return (Object.keys(TYPE_WORDS) as Type[]).filter((type) => TYPE_WORDS[type].test(words));
}

/** Whether an issue asks for a `File` or a `Blob`. */
export function wantsFile(issue: Issue): boolean {
  return /\b(?:[Ff]ile|Blob)\b/.test(expectation(issue));
}

/** What an issue says was expected, in its library's words. Empty if it does not say. */
export function expectation(issue: Issue): string {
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

/** Whether the schema converts values itself, and so would take `null` or `""` for 0. */
export function isFailedConversion(issue: Issue): boolean {
  return issue.received === "NaN" || issue.received === "Invalid Date";
}

/** `text` as one of these types, if it is plainly one. */
export function convert(text: string, types: Type[]): unknown {
  const bare = text.trim();
  if (types.includes("number") && /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(bare)) {
    // An id that is too long would silently become its neighbour.
    const isExact = /[.e]/i.test(bare) ? Number.isFinite(Number(bare)) : Number.isSafeInteger(Number(bare));
    if (isExact) return Number(bare);
  }
  if (types.includes("bigint") && /^-?\d{1,100}$/.test(bare)) return BigInt(bare);
  if (types.includes("boolean") && /^(?:on|true|yes|1)$/i.test(bare)) return true;
  if (types.includes("boolean") && /^(?:off|false|no|0)$/i.test(bare)) return false;
  return types.includes("date") ? parseDate(bare) : undefined;
}

/** What a `date` or `datetime-local` input sends. With no zone it is UTC, so that the server's own makes no difference. */
function parseDate(text: string): Date | undefined {
  const [, day, time = "T00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)(?:(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const date = new Date(`${day}${time}${zone}`);
  // Date turns 30 February into a day in March.
  return day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined;
}
