import { relative } from "node:path";
import { isAscii } from "../codec/charset.js";
import type { Settings } from "../request/settings.js";
import { type Compiled, isRuntimeFile } from "./esbuild.js";
import { asRequires, liftImports } from "./imports.js";
import { lineTable } from "./line-table.js";

/** What a bundle's last line says of it, for `tscgi doctor`. */
export interface BuildRecord {
  /** The project's files that went in, from its root. The script is first. */
  sources: string[];
  /** The script's name and settings. A FastCGI host has none. */
  name?: string;
  settings?: Settings;
  /** The settings of each script in a host, by name. */
  hosted?: Record<string, Settings>;
  external: readonly string[];
}

/** What `bun build` puts around its output, so that Bun does not spend 9 ms transpiling it. It then reads only ASCII right. */
const FINISHED_FOR_BUN = ["// @bun @bun-cjs\n(function(exports,require,module,__filename,__dirname){", "})"];

const RECORD_MARK = "//# tscgi=";

export function readRecord(bundle: string): BuildRecord | undefined {
  const at = bundle.lastIndexOf(`\n${RECORD_MARK}`);
  try {
    return at < 0 ? undefined : JSON.parse(bundle.slice(at + 1 + RECORD_MARK.length));
  } catch {
    return undefined;
  }
}

/** The project's own files among a build's inputs. */
export function ownSources(inputs: string[], root: string): string[] {
  return [...new Set(inputs)]
    .filter((file) => !isRuntimeFile(file) && !file.includes("/node_modules/"))
    .map((file) => relative(root, file));
}

/** Declares `import.meta`, given `require`, `__filename` and `__dirname`. */
export const DECLARE_META =
  'var __tscgi_meta={filename:__filename,dirname:__dirname,get url(){return require("node:url").pathToFileURL(__filename).href}};';

/** Declares `__filename` and `__dirname` anew, for code that is to behave as if it were at `path`, an expression. */
export function declareLocation(path: string): string {
  return `var __filename=${path},__dirname=process.getBuiltinModule("node:path").dirname(__filename);`;
}

/**
 * Turns a compiled ES module into one CommonJS file, less its `#!` line. The code becomes the body of an async
 * function, which keeps top-level await and makes a throw an unhandled rejection for the bootstrap to report.
 * `prelude` is one line that declares `__tscgi_bundle`, the file's real path.
 */
export function toCommonJs(
  compiled: Compiled,
  root: string,
  prelude: string,
  record: BuildRecord,
  bun = false,
): string {
  const { body, imports } = liftImports(compiled.code);
  const head = `"use strict";${prelude}${DECLARE_META}${asRequires(imports)}(async function __tscgi_main(){`;
  const [open, close] = bun && isAscii(head + body + compiled.map) ? FINISHED_FOR_BUN : ["", ""];
  const table = JSON.stringify(lineTable(compiled.map, root, open ? 3 : 2));
  return `${open}${head}
${body}})();
function __tscgi_lines(){return ${JSON.stringify(table)}}${close}
${RECORD_MARK}${JSON.stringify(record).replace(/[\u2028\u2029]/g, "")}
`;
}
