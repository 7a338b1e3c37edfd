// Changes an env file, and leaves its other lines and its comments as they are.
import { isDeepStrictEqual } from "node:util";
import { parseEnvFile } from "../codec/env-file.js";

function assignment([name, value]: [string, string]): string {
  const escapes: Record<string, string> = { "\n": "\\n", "\r": "\\r", '"': '\\"', "\\": "\\\\" };
  return `${name}=${/^[\w./:@+,=-]*$/.test(value) ? value : `"${value.replace(/[\n\r"\\]/g, (it) => escapes[it] as string)}"`}\n`;
}

function tryParse(text: string): Record<string, string> | undefined {
  try {
    return parseEnvFile(Buffer.from(text));
  } catch {
    return undefined;
  }
}

/** `file` with `variables` in place of those of the same names. Throws if it is malformed. */
export function withVariables(file: Buffer, variables: Record<string, string>): string {
  const wanted = { ...parseEnvFile(file), ...variables };
  let [kept, entry] = ["", ""];
  for (const line of file.toString().match(/[^\n]+\n?|\n/g) ?? []) {
    entry += line.replace(/\n?$/, "\n");
    // A value in quotes may go on in the next line.
    const names = tryParse(entry);
    if (!names) continue;
    if (!Object.keys(names).some((name) => Object.hasOwn(variables, name))) kept += entry;
    entry = "";
  }
  const edited = kept + Object.entries(variables).map(assignment).join("");
  // A file that can't be read line by line, such as one in UTF-16, is written anew.
  return isDeepStrictEqual(tryParse(edited), wanted) ? edited : Object.entries(wanted).map(assignment).join("");
}
