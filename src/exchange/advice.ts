/** Says what to do about an error, if that is known. */
export type Adviser = (error: NodeJS.ErrnoException) => string | undefined;

/** For a bundle that comes from the code cache. The build leads each `import()` that it can see to the loader. */
export function importAdvice({ code }: NodeJS.ErrnoException): string | undefined {
  if (!String(code).startsWith("ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING")) return undefined;
  return `Text that is compiled while a script runs can't import with the code cache. Set "codeCache" to false for this script in package.json, and build again.`;
}
