import { resolve } from "node:path";
import { isAscii } from "../codec/charset.js";
import { keptSloppy } from "../gateway/bootstrap/prelude.js";
import { type Compiled, isRuntimeFile, META } from "./esbuild.js";
import { BUNDLE, callCopy, data, LINES } from "./generated.js";
import { asRequires, liftImports } from "./imports.js";
import { lineTable } from "./line-table.js";
import { FOR_LOADER, withLoader } from "./loader.js";
import { HAS_ASYNC_MODULE, WrappedModules } from "./mend/awaits.js";
import { COMMENT_END, respell } from "./mend/comment-ends.js";
import { compilesOutsideText, hidesImport, importByLoader, MAY_IMPORT } from "./mend/dynamic-import.js";
import { renamed, restoreName } from "./mend/names.js";
import {
  leaveStub,
  MAY_BE_SLOPPY,
  movedCode,
  SLOPPY_CODE,
  SLOPPY_MODULES,
  type SloppyModule,
  sloppyModule,
} from "./mend/sloppy.js";
import { parseModule, walk } from "./mend/syntax.js";
import { type BuildRecord, recordLine } from "./record.js";
import { asciiRegex } from "./runtime/ascii.js";
import { FINISHED_FOR_BUN } from "./runtime/bytecode.js";
import { assemble, type Edit, edited, type Origin, origins, type Piece } from "./syntax/edits.js";

export interface Wrapping {
  root: string;
  /** One line that declares `BUNDLE`. */
  prelude: string;
  record: BuildRecord;
  /** A host is for Node, which may read it as an ES module. */
  runtime: "node" | "bun" | "host";
  /** Whether the code goes behind the loader, and whether that keeps a cache. */
  loader?: "cached" | "uncached" | undefined;
}

interface SourceMap {
  sources: string[];
  sourcesContent: (string | null)[];
  mappings: string;
}

/** Each source's path from the project. tscgi's own code has none. */
function sourcePaths({ sources }: SourceMap, root: string): (string | undefined)[] {
  return sources.map((source) => {
    const path = source.replace(/(?:%[\dA-F]{2})+/g, decodeURIComponent).replace(/\?script$/, "");
    return /(?:^|\/)tscgi-\w+:/.test(path) || isRuntimeFile(resolve(root, path)) ? undefined : path;
  });
}

interface Mended {
  main: Piece[];
  sloppy: Piece[] | undefined;
  suitsLoader: boolean;
}

/** Undoes what bundling or the loader would change: names, sloppy mode, awaits and `import()`. Code that has none is not parsed. */
function mend(
  code: string,
  from: Origin[],
  texts: (string | undefined)[],
  wantsLoader: boolean,
  forBun: boolean,
): Mended {
  const lines = texts.map((text) => text?.split(/\r\n|[\n\r\u2028\u2029]/));
  const names = renamed(code, from, (source) => lines[source]);
  const edits: Edit[] = [];
  const forLoader: Edit[] = [];
  const modules: SloppyModule[] = [];
  let suitsLoader = wantsLoader;
  const wrapped = new WrappedModules();
  if (
    names.size > 0 ||
    (forBun && !isAscii(code)) ||
    MAY_BE_SLOPPY.test(code) ||
    HAS_ASYNC_MODULE.test(code) ||
    (wantsLoader && (MAY_IMPORT.test(code) || code.includes(COMMENT_END)))
  ) {
    walk(parseModule(code), (node, above) => {
      edits.push(...restoreName(node, above.at(-1), names), ...(forBun ? asciiRegex(node) : []));
      forLoader.push(...importByLoader(node), ...respell(node, above));
      suitsLoader &&= !hidesImport(node, code);
      wrapped.note(node);
      const module = sloppyModule(node, above);
      if (module) modules.push(module);
    });
  }
  if (suitsLoader) edits.push(...forLoader);
  edits.push(...wrapped.missingAwaits());
  const inOrder = (list: Edit[]) => list.sort((a, b) => a.start - b.start);
  const main = edited(0, code.length, inOrder([...modules.map(leaveStub), ...edits]));
  return { main, sloppy: modules.length > 0 ? movedCode(modules, inOrder(edits)) : undefined, suitsLoader };
}

/**
 * Turns a compiled ES module into one CommonJS file, less its `#!` line. The code becomes the body of an async
 * function, which keeps top-level await and makes a throw an unhandled rejection for the bootstrap to report.
 */
export function toCommonJs(compiled: Compiled, { root, prelude, record, runtime, loader }: Wrapping): string {
  const { body, imports } = liftImports(compiled.code);
  const map: SourceMap = JSON.parse(compiled.map);
  const paths = sourcePaths(map, root);
  const from = origins(body, map.mappings);
  const texts = paths.map((path, index) => (path && map.sourcesContent[index]) ?? undefined);
  const wantsLoader =
    loader !== undefined && !paths.some((path, at) => path && compilesOutsideText(path, texts[at] ?? ""));
  const { main, sloppy, suitsLoader } = mend(body, from, texts, wantsLoader, runtime === "bun");
  const [open, close] = runtime === "bun" ? FINISHED_FOR_BUN : suitsLoader ? FOR_LOADER : ["", ""];
  const sloppyCode = runtime === "host" ? callCopy(keptSloppy, SLOPPY_CODE, BUNDLE, data(3)) : SLOPPY_CODE;
  const { text, origins: moved } = assemble(
    [
      `${open}${prelude}${body.includes(META) ? `var ${META};` : ""}${asRequires(imports)}`,
      // On line 3, as `keptSloppy` is told.
      ...(sloppy ? [`var ${SLOPPY_MODULES}=${sloppyCode}();\n`, ...sloppy] : []),
      `(async function __tscgi_main(){"use strict";\n`,
      ...main,
      "})();",
    ],
    body,
    from,
  );
  const table = data(lineTable(text, moved, paths));
  const code = `${text}\nfunction ${LINES}(){return ${data(table)}}${close}`;
  return `${suitsLoader ? withLoader(code, loader === "cached") : code}\n${recordLine(record)}`;
}
