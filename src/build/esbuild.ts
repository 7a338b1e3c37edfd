import { isBuiltin } from "node:module";
import { join, relative, resolve } from "node:path";
import * as esbuild from "esbuild";
import { CliError } from "./errors.js";
import { IMPORT_MARK } from "./imports.js";
import { CODE_ROOT, OWN_PACKAGE } from "./own-package.js";

/** A script that does not compile. The message has each problem with its source line. */
export class BuildError extends CliError {}

/** One ES module from esbuild. */
export interface Compiled {
  code: string;
  map: string;
  /** The absolute path of every file that went in. */
  inputs: string[];
  warnings: string[];
}

/** Modules that exist only during a build, by name. `tscgi-generated:NAME` imports one. */
export type Generated = Record<string, string>;

const TEXT_FILES = [".txt", ".html", ".md", ".css", ".svg", ".sql", ".csv"];

/** Bundles to an ES module, the only format in which esbuild allows top-level await. Paths in the map start at `root`. */
export async function compile(root: string, options: esbuild.BuildOptions): Promise<Compiled> {
  const format = (messages: esbuild.Message[], kind: "error" | "warning") =>
    esbuild.formatMessages(messages, { kind, color: false });
  try {
    const result = await esbuild.build({
      bundle: true,
      format: "esm",
      platform: "node",
      target: "node20.19",
      absWorkingDir: root,
      outfile: join(root, "bundle.js"),
      sourcemap: "external",
      sourcesContent: false,
      legalComments: "none",
      logLevel: "silent",
      loader: Object.fromEntries(TEXT_FILES.map((extension) => [extension, "text"])),
      ...options,
      define: { "import.meta": "__tscgi_meta", ...options.define },
      write: false,
      metafile: true,
    });
    const text = (ending: string) => result.outputFiles.find((file) => file.path.endsWith(ending))?.text ?? "";
    const inputs = Object.keys(result.metafile.inputs).filter((path) => !path.startsWith("tscgi-"));
    return {
      code: text(".js"),
      map: text(".map"),
      inputs: inputs.map((path) => resolve(root, path)),
      warnings: await format(result.warnings, "warning"),
    };
  } catch (error) {
    const { errors } = error as Partial<esbuild.BuildFailure>;
    if (!errors) throw error;
    const addon = errors.some(({ text }) => text.includes('".node"'));
    const hint = addon ? "A native addon can't be bundled. Leave its package out with --external NAME." : "";
    // esbuild's own advice for a package that is not there is to leave it out.
    for (const note of errors
      .flatMap(({ notes }) => notes)
      .filter(({ text }) => text.startsWith("You can mark the path"))) {
      note.text = "If it is a package, install it with npm install.";
    }
    throw new BuildError(`${(await format(errors, "error")).join("")}${hint}`.trimEnd());
  }
}

/** Whether a script has `export default`. */
export async function hasDefaultExport(file: string): Promise<boolean> {
  const options: esbuild.BuildOptions = {
    entryPoints: [file],
    write: false,
    metafile: true,
    logLevel: "silent",
    format: "esm",
  };
  // A script that does not compile is reported by the real build.
  const { metafile } = await esbuild.build(options).catch(() => ({ metafile: undefined }));
  const isModule = Object.values(metafile?.inputs ?? {})[0]?.format === "esm";
  return isModule && Boolean(Object.values(metafile?.outputs ?? {})[0]?.exports.includes("default"));
}

/** The import path of one of tscgi's own modules, as a string literal. */
export function runtimeModule(path: string): string {
  return JSON.stringify(join(CODE_ROOT, `${path}.js`));
}

/** Whether `file` is tscgi's own code. */
export function isRuntimeFile(file: string): boolean {
  return !relative(CODE_ROOT, file).startsWith("..");
}

/** Whether `specifier` is in one of these packages. */
export function isInPackage(specifier: string, packages: readonly string[]): boolean {
  return packages.some((name) => specifier === name || specifier.startsWith(`${name}/`));
}

/** Finds the generated modules, `tscgi` itself, Node's modules and the `--external` packages. */
export function resolver(
  generated: Generated,
  external: readonly string[],
  scripts: readonly string[],
): esbuild.Plugin {
  return {
    name: "tscgi",
    setup(build) {
      build.onResolve({ filter: /^[^.]/ }, async ({ path, kind }) => {
        // "sideEffects": false in a package.json must not drop a script, which is nothing but side effects.
        if (scripts.includes(path)) return { path, sideEffects: true };
        if (path.startsWith("tscgi-generated:"))
          return { path: path.slice(path.indexOf(":") + 1), namespace: "tscgi-generated" };
        // Always this copy, so that the script and the bootstrap share one runtime.
        const entry = `.${path.slice("tscgi".length)}`;
        if (isInPackage(path, ["tscgi"]) && entry in OWN_PACKAGE.exports && !entry.endsWith(".json")) {
          const file = `./${entry === "." ? "index" : entry.slice(2)}.js`;
          return { path: (await build.resolve(file, { kind, resolveDir: CODE_ROOT })).path, sideEffects: false };
        }
        const left = isInPackage(path, external);
        if (!left && !isBuiltin(path)) return undefined;
        if (kind !== "import-statement") return { path, external: true };
        // These are looked up late: a missing package after the bootstrap can report it, and process.stdout once replaced.
        if (left || /^(?:node:)?(?:process|console)$/.test(path)) return { path, namespace: "tscgi-late" };
        return { path: IMPORT_MARK + path, external: true, sideEffects: false };
      });
      build.onLoad({ filter: /^/, namespace: "tscgi-generated" }, ({ path }) => {
        return { contents: generated[path] ?? "", resolveDir: CODE_ROOT };
      });
      build.onLoad({ filter: /^/, namespace: "tscgi-late" }, ({ path }) => {
        return { contents: `module.exports = require(${JSON.stringify(path)});` };
      });
    },
  };
}
