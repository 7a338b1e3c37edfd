// Starts a program on the shipped runtime. A #! line can't hold a relative path, so the executable is a few lines of
// shell that find the runtime from their own path. They use only builtins and `exec`, so they start no other process.
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { OutputFile } from "../executable.js";
import { shellQuote } from "../launcher.js";
import { readRecord, recordLine } from "../record.js";
import { realPath } from "../site/site.js";
import { BYTECODE_ENDING, compileBytecode } from "./bytecode.js";
import { engineArguments } from "./engine.js";
import type { ShippedRuntime } from "./ship.js";

/** What the second line starts with. The paths of the runtime and the bundle follow it, for `launchedBy`. */
export const RUNTIME_MARK = "# tscgi runtime launcher ";

export interface ProgramSource {
  /** The executable, anywhere in `dist/`. */
  path: string;
  /** CommonJS, less its `#!` line. It gets bytecode if it was bundled for Bun. */
  code: string;
  /** Where the code goes. By default a hidden file beside `path`, so that its `__dirname` is the executable's. */
  bundle?: string;
  /** For the engine, in place of `engineFlags`. */
  flags?: string[];
}

/** The files that make `path` run `code` on the runtime, wherever `dist/` is copied. The executable is last. */
export async function programFiles(runtime: ShippedRuntime, program: ProgramSource): Promise<OutputFile[]> {
  const { path, code, flags, bundle = join(dirname(path), `.ht${basename(path)}.cjs`) } = program;
  const compiled = runtime.engine === "bun" && runtime.local ? await compileBytecode(runtime.local, code) : undefined;
  const fromFolder = (file: string) => relative(realPath(dirname(path)), join(realPath(dirname(file)), basename(file)));
  const [engine, file] = [fromFolder(runtime.path), fromFolder(bundle)];
  const inFolder = (it: string) => `"$tscgi_at"/${shellQuote(it)}`;
  const words = engineArguments(runtime.engine, file, flags).map((it) => (it === file ? inFolder : shellQuote)(it));
  // Later builds and doctor look for a script's record in its bundle, and for any other program's in its executable.
  const record = program.bundle ? undefined : readRecord(code);
  const launcher = `#!/bin/sh
${RUNTIME_MARK}${JSON.stringify([engine, file])}
case $0 in /*) tscgi_at=$0 ;; *) tscgi_at=./$0 ;; esac
[ ! -h "$tscgi_at" ] || tscgi_at=$(command -p readlink -f "$tscgi_at")
tscgi_at=\${tscgi_at%/*}
[ -x ${inFolder(engine)} ] || printf 'tscgi: %s is missing or has lost its run bit. Copy all of the build, with its modes.\\n' ${inFolder(engine)} >&2
exec ${inFolder(engine)} ${words.join(" ")} "$@"
${record ? recordLine(record) : ""}`;
  return [
    ...(compiled ? [{ path: bundle + BYTECODE_ENDING, content: compiled.bytes, mode: 0o644 }] : []),
    // The line table counts the first line as the #! line's.
    { path: bundle, content: compiled?.text ?? `#!/bin/false\n${code}`, mode: 0o644 },
    { path, content: launcher, mode: 0o755 },
  ];
}

/** The runtime and the bundle that the executable `file` starts, if its `text` is from `programFiles`. */
export function launchedBy(file: string, text: string): { runtime: string; bundle: string } | undefined {
  const line = text.split("\n", 2)[1];
  if (!line?.startsWith(RUNTIME_MARK)) return undefined;
  const [runtime, bundle] = JSON.parse(line.slice(RUNTIME_MARK.length)) as [string, string];
  const folder = dirname(realpathSync(file));
  return { runtime: resolve(folder, runtime), bundle: resolve(folder, bundle) };
}
