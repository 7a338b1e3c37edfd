import type { Fields } from "../../request/fields.js";

/** Arguments as parameters: all of them if each is `key=value`, and otherwise none. */
export function argumentFields(args: readonly string[]): Fields {
  if (!args.every((arg) => arg.indexOf("=") > 0)) return [];
  return args.map((arg) => [arg.slice(0, arg.indexOf("=")), arg.slice(arg.indexOf("=") + 1)]);
}
