/** A function of WWW's that takes a LIST: one string gives a string; several, or an array, give an array. */
export interface ListFunction {
  (text: string): string;
  (texts: readonly string[]): string[];
  (...texts: string[]): string[];
}

/* @__NO_SIDE_EFFECTS__ */
export function listFunction(convert: (text: string) => string): ListFunction {
  const one = (text: unknown) => convert(String(text ?? ""));
  return ((...args: unknown[]) => {
    // As the callback of Array.prototype.map, it also gets an index and the array.
    const mapped = args.length === 3 && typeof args[1] === "number" && Array.isArray(args[2]);
    return (args.length === 1 || mapped) && !Array.isArray(args[0]) ? one(args[0]) : args.flat().map(one);
  }) as ListFunction;
}
