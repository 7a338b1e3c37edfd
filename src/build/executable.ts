import { chmodSync, existsSync, mkdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { CliError } from "./errors.js";
import { COMMONJS_MARKER, moduleScope } from "./project.js";
import { engineNamed, FEWER_THREADS, SMALL_WASM } from "./runtime/engine.js";

/** Makes Node load the file named after it as CommonJS, whatever a package.json says. */
export const AS_COMMONJS = "--eval=require(path.resolve(process.argv[1]))";

export interface OutputFile {
  path: string;
  content: string | Uint8Array;
  mode: number;
}

/** Replaces a file in one step, so that a request sees the old build or the new and never a part of one. */
export function writeAtomically({ path: file, content, mode }: OutputFile): void {
  makeFolder(dirname(file));
  const temporary = join(dirname(file), `.${basename(file)}.${process.pid}.tmp`);
  try {
    writeFileSync(temporary, content);
    chmodSync(temporary, mode);
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** New folders get mode 755 whatever the umask: the server's user must enter them, and suEXEC refuses group write. */
export function makeFolder(folder: string): void {
  if (existsSync(folder)) return;
  makeFolder(dirname(folder));
  mkdirSync(folder, { recursive: true });
  chmodSync(folder, 0o755);
}

/** Removes a file, and each folder below `top` that this leaves empty. */
export function removeFile(file: string, top: string): void {
  rmSync(file, { force: true });
  try {
    for (let folder = dirname(file); folder.startsWith(`${top}/`); folder = dirname(folder)) rmdirSync(folder);
  } catch {
    // It holds something else.
  }
}

/**
 * Node refuses a `.cgi` under a `"type": "module"` package.json, unless a nearer one says otherwise. `marker` is that
 * one, if `folder` needs it. `loadable` is false where it can't be had: in the very folder of the project's own.
 */
export function commonJsMarker(folder: string): { marker?: OutputFile; loadable: boolean } {
  const scope = moduleScope(folder);
  if (!scope || dirname(scope) === resolve(folder)) return { loadable: !scope };
  return { marker: { path: join(folder, "package.json"), content: COMMONJS_MARKER, mode: 0o644 }, loadable: true };
}

export function isBun(interpreter: string): boolean {
  return /(?:^|[/ ])bun[^/]*$/.test(interpreter);
}

/** Whether `interpreter` is Node itself, with no flag of the user's. */
export function isNode(interpreter: string): boolean {
  return interpreter === process.execPath || (!interpreter.includes(" ") && engineNamed(interpreter) === "node");
}

/** The `#!` line of a program that runs once. It has room for one flag, so WebAssembly's wins over the one for speed. */
export function coldShebang(interpreter: string, loadable: boolean, usesWasm: boolean): string {
  const flag = usesWasm ? SMALL_WASM : interpreter === process.execPath && FEWER_THREADS;
  return shebang(flag && loadable && isNode(interpreter) ? `${interpreter} ${flag}` : interpreter, loadable);
}

/** The `#!` line. `loadable` says whether Node will read the file as CommonJS by itself. */
export function shebang(interpreter: string, loadable: boolean): string {
  if (loadable || isBun(interpreter)) return `#!${interpreter}\n`;
  if (!interpreter.includes(" ")) return `#!${interpreter} ${AS_COMMONJS}\n`;
  throw new CliError(
    `Node can't run the output under "type": "module" with the interpreter "${interpreter}". Give --interpreter one path, or build into a folder of its own.`,
  );
}
