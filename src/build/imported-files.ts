// Which files a project's code imports. It is read from the source as written, so that an import of a type, an unused one
// and one in a file that does not compile all count: in doubt, a file must not get a public address.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { type AnyNode, tokenizer, tokTypes } from "acorn";
import { buildSync } from "esbuild";
import { filesBelow } from "./files.js";
import { findPackage, packageName } from "./packages/installed.js";
import { isCode } from "./plan/sources.js";
import { isBuiltinModule, isPath } from "./specifiers.js";
import { literalOf, spelling, walk, writtenEnds } from "./syntax/tree.js";

/** An import's specifier, or the start of one that goes on with something computed. */
type Import = [specifier: string, isWhole: boolean];

/** The name in an import of any kind, or in a call of `require`. */
function importedBy(node: AnyNode): AnyNode | null | undefined {
  if (node.type === "CallExpression") return spelling(node.callee) === "require" ? node.arguments[0] : undefined;
  const { type, source, argument, expression } = node as unknown as { type: string } & Record<string, AnyNode>;
  return { TSImportType: argument, TSExternalModuleReference: expression }[type] ?? source;
}

/** Each string up to the place where the code breaks off, since any of them may be an import. */
function stringsIn(code: string): Import[] {
  const strings: Import[] = [];
  try {
    for (const token of tokenizer(code, { ecmaVersion: "latest" }))
      if (token.type === tokTypes.string) strings.push([code.slice(token.start + 1, token.end - 1), true]);
  } catch {}
  return strings;
}

export function importsIn(file: string): Import[] {
  // Only Babel's tree keeps the imports of types. It is loaded late, since most projects have no .tsx.
  const { parse }: typeof import("@babel/parser") = createRequire(import.meta.url)("@babel/parser");
  const code = readFileSync(file, "utf8");
  const imports: Import[] = [];
  try {
    const { program } = parse(code, {
      sourceType: "unambiguous",
      errorRecovery: true,
      attachComment: false,
      createImportExpressions: true,
      plugins: [
        "estree",
        "typescript",
        "decorators",
        "decoratorAutoAccessors",
        ...(file.endsWith("ts") ? [] : ["jsx" as const]),
      ],
    });
    walk(program as unknown as AnyNode, (node) => {
      const name = importedBy(node);
      if (name) imports.push([writtenEnds(name)[0], literalOf(name) !== undefined]);
    });
    return imports;
  } catch {
    return stringsIn(code);
  }
}

const ENDINGS = ["", ".tsx", ".ts", ".jsx", ".js", "/index.tsx", "/index.ts", "/index.jsx", "/index.js"];

function candidates(path: string): string[] {
  const stem = path.replace(/\.jsx?$/, "");
  return [path, ...ENDINGS.map((ending) => stem + ending)].filter((file) => {
    try {
      return isCode(file) && statSync(file).isFile();
    } catch {
      return false;
    }
  });
}

/** The file that a path alias of tsconfig.json or package.json stands for. */
function aliased(specifier: string, folder: string): string[] {
  const stdin = { contents: `import ${JSON.stringify(specifier)}`, resolveDir: folder };
  // Empty, so that esbuild finds the file and reads no further.
  const loader = { ".ts": "empty", ".tsx": "empty", ".jsx": "empty", ".js": "empty" } as const;
  try {
    const options = { stdin, loader, absWorkingDir: folder, bundle: true, write: false, logLevel: "silent" } as const;
    return Object.keys(buildSync({ ...options, metafile: true }).metafile.inputs).flatMap((path) =>
      candidates(resolve(folder, path)),
    );
  } catch {
    return [];
  }
}

/** The files that an import's `specifier` in `file` may stand for. Packages do not count. */
function filesFor(specifier: string, file: string): string[] {
  if (isPath(specifier)) return candidates(resolve(dirname(file), specifier));
  const name = packageName(specifier);
  const isPackage = isBuiltinModule(specifier) || name === "tscgi" || (name && findPackage(name, dirname(file)));
  return isPackage || specifier === "" ? [] : aliased(specifier, dirname(file));
}

/** Tells whether a file is imported by another of `scripts`, by a helper in `folder`, or by what they import. */
export function importedFiles(folder: string, scripts: string[]): (file: string) => boolean {
  const helpers = filesBelow(folder, (name) => !/^\.|^node_modules$|\.(?:test|spec)\.\w+$/.test(name)).filter(isCode);
  const files = new Set([...scripts, ...helpers.map((path) => realpathSync(join(folder, path)))]);
  const imported = new Set<string>();
  const prefixes: [importer: string, prefix: string][] = [];
  for (const file of files) {
    for (const [specifier, isWhole] of importsIn(file)) {
      if (isPath(specifier) && !isWhole) prefixes.push([file, join(dirname(file), specifier)]);
      for (const found of filesFor(specifier, file)) {
        const real = realpathSync(found);
        if (real !== file) imported.add(real);
        files.add(real);
      }
    }
  }
  return (file) =>
    imported.has(file) || prefixes.some(([importer, prefix]) => importer !== file && file.startsWith(prefix));
}
