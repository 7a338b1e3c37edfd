// Starts a program on the shipped runtime. A #! line can't hold a relative path, so the executable is a few lines of
// shell that find the runtime from their own path. They start no other process, unless a link has led to them.
import { realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { OutputFile } from "../executable.js";
import { isWithin } from "../files.js";
import { shellQuote } from "../launcher.js";
import { ancestors } from "../project.js";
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
  const [from, engine, file] = [
    realPath(dirname(path)),
    runtime.path,
    join(realPath(dirname(bundle)), basename(bundle)),
  ];
  // The engines take a ".." out of a path without following links, so the launcher goes up to `top` itself.
  const top = ancestors(from).find((it) => isWithin(it, file)) as string;
  const up = "/*".repeat(ancestors(from).indexOf(top) + 1);
  const inTop = (it: string) => `"$tscgi_at"/${shellQuote(relative(top, it))}`;
  const words = engineArguments(runtime.engine, file, flags).map((it) => (it === file ? inTop : shellQuote)(it));
  // Later builds and doctor look for a script's record in its bundle, and for any other program's in its executable.
  const record = program.bundle ? undefined : readRecord(code);
  const launcher = `#!/bin/sh
${RUNTIME_MARK}${JSON.stringify([relative(from, engine), relative(from, file)])}
case $0 in /*) tscgi_at=\${0%${up}} ;; *) tscgi_at=./$0; tscgi_at=\${tscgi_at%${up}} ;; esac
[ ! -h "$0" ] && [ -f ${inTop(file)} ] || { tscgi_at=$(command -p readlink -f -- "$0"); tscgi_at=\${tscgi_at%${up}}; }
[ -x ${inTop(engine)} ] || printf 'tscgi: %s is missing or has lost its run bit. Copy all of the build, with its modes.\\n' ${inTop(engine)} >&2
exec ${inTop(engine)} ${words.join(" ")} "$@"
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
