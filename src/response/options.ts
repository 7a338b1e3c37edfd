/** An option's name without CGI.pm's leading `-`, letter case or word separators: `-Content_Type` is `contenttype`. */
export function optionKey(name: string): string {
  return name.toLowerCase().replaceAll("-", "").replaceAll("_", "");
}

/**
 * The name/value pairs in a call's arguments, which are an object, a flat list of pairs, or one bare value.
 * A bare value gets the name `bare`, and an object may follow it.
 */
export function optionEntries(args: readonly unknown[], bare: string): [string, unknown][] {
  const [first, second] = args;
  if (first === undefined || first === null) return [];
  if (isOptions(first)) return entriesOf(first);
  if (args.length === 1 || (args.length === 2 && second === undefined && String(first)[0] !== "-"))
    return [[bare, first]];
  if (args.length === 2 && isOptions(second) && !isCookieOption(String(first))) {
    return [[bare, first], ...entriesOf(second)];
  }
  if (args.length % 2 !== 0) {
    throw new TypeError(`Options come as an object or as name/value pairs, and ${args.length} arguments are neither.`);
  }
  const entries: [string, unknown][] = [];
  for (let index = 0; index < args.length; index += 2) entries.push([String(args[index]), args[index + 1]]);
  return entries;
}

/** The options in an object, a `Map` or a `Headers`. Those under `headers`, where `fetch` has them, count too. */
function entriesOf(options: object): [string, unknown][] {
  const entries = Symbol.iterator in options ? [...(options as Iterable<[string, unknown]>)] : Object.entries(options);
  return entries.flatMap((entry) => (entry[0] === "headers" && isOptions(entry[1]) ? entriesOf(entry[1]) : [entry]));
}

/** Whether `name` is one of the spellings of the option that holds cookies. */
export function isCookieOption(name: string): boolean {
  return ["cookie", "cookies", "setcookie"].includes(optionKey(name));
}

/** Whether `value` is a bag of options, and no value with a text of its own such as an array, a URL or a Date. */
export function isOptions(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return typeof value.toString !== "function" || value.toString === Object.prototype.toString;
}
