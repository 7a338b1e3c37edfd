// Which files a project's code imports. It is read from the text, so that an import of a type, an unused one and one
// in a file that does not compile all count: in doubt, a file must not get a public address.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { filesBelow } from "./files.js";
import { findPackage, packageName } from "./packages/installed.js";
import { isCode } from "./packages/signs.js";

/** The last group is there if the path goes on with something computed. */
const IMPORT = /\b(?:from|import|require)\s*(?:\(\s*)?(?:\/\*.*?\*\/\s*)?["'`]([^"'`\n]+?)(?:(\$\{|["'`]\s*\+)|["'`])/g;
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

/** Tells whether a file is imported by another of `scripts`, by a helper in `folder`, or by what they import. */
export function importedFiles(folder: string, scripts: string[]): (file: string) => boolean {
  const helpers = filesBelow(folder, (name) => !/^\.|^node_modules$|\.(?:test|spec)\.\w+$/.test(name)).filter(isCode);
  const files = new Set([...scripts, ...helpers.map((path) => realpathSync(join(folder, path)))]);
  const imported = new Set<string>();
  const prefixes: [importer: string, prefix: string][] = [];
  for (const file of files) {
    for (const [, specifier = "", computed] of readFileSync(file, "utf8").matchAll(IMPORT)) {
      const isPath = /^\.{0,2}(?:\/|$)/.test(specifier);
      const name = packageName(specifier);
      if (isBuiltin(specifier) || name === "tscgi" || /\s/.test(isPath ? "" : specifier)) continue;
      if (name && findPackage(name, dirname(file))) continue;
      if (isPath && computed) prefixes.push([file, join(dirname(file), specifier)]);
      for (const found of isPath ? candidates(resolve(dirname(file), specifier)) : aliased(specifier, dirname(file))) {
        const real = realpathSync(found);
        if (real !== file) imported.add(real);
        files.add(real);
      }
    }
  }
  return (file) =>
    imported.has(file) || prefixes.some(([importer, prefix]) => importer !== file && file.startsWith(prefix));
}
