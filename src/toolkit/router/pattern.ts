// Route patterns. They are matched with no regular expression and no tree, since a cold request matches only once.
import { quoted } from "../../text/printable.js";

type SegmentParams<Segment extends string> = Segment extends "*"
  ? { "*": string }
  : Segment extends `:${infer Name}?`
    ? { [Key in Name]?: string }
    : Segment extends `:${infer Name}${"*" | "+"}` | `:${infer Name}.${string}`
      ? { [Key in Name]: string }
      : Segment extends `:${infer Name}`
        ? { [Key in Name]: string }
        : unknown;

type PathParams<Path extends string> = Path extends `${infer Segment}/${infer Rest}`
  ? SegmentParams<Segment> & PathParams<Rest>
  : SegmentParams<Path>;

/**
 * The parameters that a route's pattern names.
 * @example type Params = RouteParams<"GET /tickets/:id">; // { id: string }
 */
export type RouteParams<Route extends string> = string extends Route
  ? Record<string, string | undefined>
  : { [Name in keyof PathParams<Route>]: PathParams<Route>[Name] };

/** The kinds of segment, from the most exact to the least: text, `:a.csv`, `:a`, `:a?`, `:a+` and `:a*`. */
const KINDS = ["text", ".", "", "?", "+", "*"] as const;

interface Segment {
  kind: (typeof KINDS)[number];
  name: string;
  /** What the path must have here, or for `:a.csv` end in. */
  text: string;
}

export interface Pattern {
  methods: string[];
  segments: Segment[];
  /** Of two patterns that match one path, the one whose rank sorts first is the more exact. */
  rank: string;
}

/** A path's segments. One slash at its end makes no difference. */
export function segmentsOf(path: string): string[] {
  const segments = path.split("/").slice(1);
  if (segments.at(-1) === "") segments.pop();
  return segments;
}

/** Reads a key such as `"GET /tickets/:id"` or `"GET|POST /login"`. */
export function parseRoute(route: string): Pattern {
  const refuse = (problem: string) => new TypeError(`The route ${quoted(route)} ${problem}.`);
  const [, method, path] = /^([A-Z-]+(?:\|[A-Z-]+)*) +(\/.*)$/.exec(route) ?? [];
  if (!method || !path) throw refuse('must be a method in capitals and a path, such as "GET /tickets/:id"');
  const segments: Segment[] = [];
  let rank = "";
  for (const text of segmentsOf(path)) {
    const segment = parseSegment(text);
    if (!segment) throw refuse(`has ${quoted(text)}. A segment is text, :name, :name.ext, :name?, :name+, :name* or *`);
    if (KINDS.indexOf(segments.at(-1)?.kind ?? "text") >= KINDS.indexOf("?"))
      throw refuse("goes on after a segment with ?, + or *, which must be the last");
    if (segment.name && segments.some(({ name }) => name === segment.name)) throw refuse(`has :${segment.name} twice`);
    segments.push(segment);
    rank += KINDS.indexOf(segment.kind);
  }
  return { methods: method.split("|"), segments, rank };
}

function parseSegment(text: string): Segment | undefined {
  if (text === "*") return { kind: "*", name: "*", text: "" };
  if (!text.startsWith(":"))
    return text === "" || /[:*?(){}]/.test(text) ? undefined : { kind: "text", name: "", text };
  const [, name, ending = ""] = /^:(\w+)([?+*]|\.[\w.]+)?$/.exec(text) ?? [];
  if (!name) return undefined;
  return { kind: ending.charAt(0) as Segment["kind"], name, text: ending.startsWith(".") ? ending : "" };
}

/** The parameters, if a path with these segments matches. */
export function match({ segments }: Pattern, path: string[]): Record<string, string> | undefined {
  const params: Record<string, string> = {};
  for (let at = 0; at < segments.length; at++) {
    const { kind, name, text } = segments[at] as Segment;
    const given = path[at];
    if (kind === "*" || kind === "+") {
      const rest = path.slice(at);
      params[name] = rest.join("/");
      return rest.every(isName) && (kind === "*" || given) ? params : undefined;
    }
    if (given === undefined) return kind === "?" ? params : undefined;
    if (kind === "text" ? given !== text : !given.endsWith(text)) return undefined;
    if (kind === "text") continue;
    params[name] = given.slice(0, given.length - text.length);
    if (!isName(params[name])) return undefined;
  }
  return path.length === segments.length ? params : undefined;
}

/** No parameter holds a step that would lead a file's path somewhere else. */
function isName(segment: string): boolean {
  return segment !== "" && segment !== "." && segment !== "..";
}
