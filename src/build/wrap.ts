import { resolve } from "node:path";
import { keptSloppy } from "../gateway/bootstrap/prelude.js";
import { type Compiled, isRuntimeFile, META } from "./esbuild.js";
import { BUNDLE, callCopy, data, LINES } from "./generated.js";
import { lineTable } from "./line-table.js";
import { FOR_LOADER, withLoader } from "./loader.js";
import { WrappedModules } from "./mend/awaits.js";
import { respell } from "./mend/comment-ends.js";
import { importByLoader } from "./mend/dynamic-import.js";
import { asRequires } from "./mend/imports.js";
import { restoreNames } from "./mend/names.js";
import { leaveStub, movedCode, SLOPPY_CODE, SLOPPY_MODULES, type SloppyModule, sloppyModule } from "./mend/sloppy.js";
import { type BuildRecord, recordLine } from "./record.js";
import { asciiRegex } from "./runtime/ascii.js";
import { FINISHED_FOR_BUN } from "./runtime/bytecode.js";
import { assemble, type Edit, edited, replacement } from "./syntax/edits.js";
import { editsFor, type Rewrite } from "./syntax/rewrite.js";
import { Tree } from "./syntax/tree.js";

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

/** Undoes what bundling would change: imports, names, sloppy mode and awaits. `more` are for where the code will run. */
function mend(tree: Tree, texts: (string | undefined)[], more: Rewrite[]) {
  const lines: string[][] = [];
  const sourceLine = (source: number, line: number) => {
    lines[source] ??= texts[source]?.split(/\r\n|[\n\r\u2028\u2029]/) ?? [];
    return lines[source][line];
  };
  const modules: SloppyModule[] = [];
  const wrapped = new WrappedModules();
  let usesMeta = false;
  const note: Rewrite = (node, above) => {
    const module = sloppyModule(node, above, tree);
    if (module) modules.push(module);
    wrapped.note(node);
    usesMeta ||= node.type === "Identifier" && node.name === META;
    return [];
  };
  const edits = editsFor(tree, note, restoreNames(sourceLine), ...more);
  const imports = tree.program.body.filter((it) => it.type === "ImportDeclaration");
  edits.push(...wrapped.missingAwaits(), ...imports.map((it) => replacement(it, ";")));
  const inOrder = (list: Edit[]) => list.sort((a, b) => a.start - b.start);
  return {
    declarations: `${usesMeta ? `var ${META};` : ""}${asRequires(imports)}`,
    main: edited(0, tree.code.length, inOrder([...modules.map(leaveStub), ...edits])),
    sloppy: modules.length > 0 ? movedCode(modules, inOrder(edits)) : undefined,
  };
}

/**
 * Turns a compiled ES module into one CommonJS file, less its `#!` line. The code becomes the body of an async
 * function, which keeps top-level await and makes a throw an unhandled rejection for the bootstrap to report.
 */
export function toCommonJs(compiled: Compiled, { root, prelude, record, runtime, loader }: Wrapping): string {
  const tree = new Tree(compiled);
  const map: SourceMap = JSON.parse(compiled.map);
  const paths = sourcePaths(map, root);
  const texts = paths.map((path, index) => (path && map.sourcesContent[index]) ?? undefined);
  const more = runtime === "bun" ? [asciiRegex] : loader ? [importByLoader, respell] : [];
  const { declarations, main, sloppy } = mend(tree, texts, more);
  const [open, close] = runtime === "bun" ? FINISHED_FOR_BUN : loader ? FOR_LOADER : ["", ""];
  const sloppyCode = runtime === "host" ? callCopy(keptSloppy, SLOPPY_CODE, BUNDLE, data(3)) : SLOPPY_CODE;
  const { text, origins: moved } = assemble(
    [
      `${open}${prelude}${declarations}`,
      // On line 3, as `keptSloppy` is told.
      ...(sloppy ? [`var ${SLOPPY_MODULES}=${sloppyCode}();\n`, ...sloppy] : []),
      `(async function __tscgi_main(){"use strict";\n`,
      ...main,
      "})();",
    ],
    tree.code,
    tree.origins,
  );
  const table = data(lineTable(text, moved, paths));
  const code = `${text}\nfunction ${LINES}(){return ${data(table)}}${close}`;
  return `${loader ? withLoader(code, loader === "cached") : code}\n${recordLine(record)}`;
}
