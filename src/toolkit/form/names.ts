// Field names such as `address[city]` and `tags[]`.

/** How deep names and JSON may nest. A recursive schema would overflow the stack on much more. */
export const MAX_DEPTH = 32;

export const TOO_DEEP = `The data is nested more than ${MAX_DEPTH} levels deep.`;

/** The keys in a name, with `""` for `[]`. A name whose brackets don't pair up is one key. */
export function keysOf(name: string): string[] {
  const open = name.indexOf("[");
  if (open < 1 || !name.endsWith("]")) return [name];
  const keys = name.slice(open + 1, -1).split("][");
  return keys.some((key) => key.includes("[") || key.includes("]")) ? [name] : [name.slice(0, open), ...keys];
}

/** The name of the member `key` in the field `name`, which is `""` for the whole form. */
export function memberName(name: string, key: PropertyKey): string {
  return name === "" ? String(key) : `${name}[${String(key)}]`;
}

/** A list's name with or without its `[]` is one field. */
export function plainName(name: string): string {
  return name.endsWith("[]") ? name.slice(0, -2) : name;
}

/** Whether the keys could reach a prototype here or in a library that merges objects, or hide an object's methods. */
export function isUnsafe(keys: string[]): boolean {
  return keys[0] === "__proto__" || (keys.length > 1 && keys.some((key) => key in Object.prototype));
}
