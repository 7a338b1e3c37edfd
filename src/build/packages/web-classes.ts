// How a script's code reaches `Headers`, `Request` and `Response`, which decides whether light ones can stand in.

const NAME = "(?:Headers|Request|Response)";
const GLOBAL = String.raw`(?:globalThis|global|self|window)\b`;

/** As a property of anything, since the global object may go by any name. A false alarm only costs time. */
const LOOKS_UP = new RegExp(
  String.raw`\.${NAME}\b|\[["'\`]${NAME}["'\`]\]|[[,]\s*"${NAME}"\s*[\],]|\b${NAME}\b[^{};]{0,200}\}\s*=\s*${GLOBAL}`,
);

export interface WebClassUse {
  /** Whether it has a default export and makes a `Response`. */
  answers: boolean;
  /** Whether all of its code uses the bare names, and none looks them up on the global object. */
  byNameOnly: boolean;
}

/** `code` is the script as esbuild prints it, and `isWhole` says that it has all of the packages too. */
export function webClassUse(code: string, hasHandler: boolean, isWhole: boolean): WebClassUse {
  return { answers: hasHandler && /\bResponse[(.]/.test(code), byNameOnly: isWhole && !LOOKS_UP.test(code) };
}
