// Turns a source file into a syntax tree.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import * as esbuild from "esbuild";
import { commonOptions } from "../esbuild.js";
import { Tree } from "../syntax/tree.js";

export const isCode = (file: string): boolean => /(?<!\.d)\.[cm]?[jt]sx?$/.test(file);

export const isPlainJavaScript = (file: string): boolean => /\.[cm]?js$/.test(file);

/** Gives esbuild the text that `textOf` has for a file, in place of what is on disk. */
export function replacingFiles(textOf: (file: string) => string | undefined): esbuild.Plugin {
  return {
    name: "tscgi-replaced",
    setup(build) {
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, ({ path, with: attributes }) => {
        const contents = attributes.type ? undefined : textOf(path);
        return contents === undefined ? undefined : { contents, loader: "default" };
      });
    },
  };
}

/** `code` with its source map in a last line, where esbuild looks for it. */
export function withInlineMap(code: string, map: object): string {
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString("base64")}`;
}

/** One file as JavaScript, by its tsconfig.json, with its imports left as they are. */
async function transpile(file: string, root: string, text: string | undefined): Promise<Tree> {
  const { bundle, format, conditions, ...common } = commonOptions(root);
  const { outputFiles } = await esbuild.build({
    ...common,
    entryPoints: [file],
    outfile: join(dirname(file), `${basename(file)}.out.js`),
    platform: "neutral",
    sourcemap: "external",
    plugins: text === undefined ? [] : [replacingFiles(() => text)],
  });
  const [code = "", map] = [".js", ".map"].map((end) => outputFiles.find(({ path }) => path.endsWith(end))?.text);
  return new Tree({ code, map });
}

/** The tree of one of the project's files, or of `text` in its place. A file with a syntax error has none. */
export function sourceTree(file: string, root: string, text?: string): Promise<Tree | undefined> {
  return transpile(file, root, text).catch(() => undefined);
}

/** The same for a package's file. That needs no source map, and so seldom esbuild. */
export async function packageTree(file: string, root: string): Promise<Tree | undefined> {
  try {
    if (isPlainJavaScript(file)) return new Tree({ code: readFileSync(file, "utf8") });
  } catch {
    // Syntax that only esbuild knows.
  }
  return sourceTree(file, root);
}
