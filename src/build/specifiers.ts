// What the name in an import stands for.
import { isBuiltin } from "node:module";

/** Whether the runtime itself has this module. The server's runtime may be newer than the build's, so a prefix is enough. */
export function isBuiltinModule(specifier: string): boolean {
  return specifier.startsWith("node:") || specifier.startsWith("bun:") || isBuiltin(specifier);
}

/** Whether `specifier` is a file's path, and no package. */
export function isPath(specifier: string): boolean {
  return ["", ".", ".."].includes(specifier.split("/")[0] as string) && specifier !== "";
}
