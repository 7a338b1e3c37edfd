import { join, relative, resolve } from "node:path";
import * as esbuild from "esbuild";
import { CliError } from "./errors.js";
import { CODE_ROOT, OWN_PACKAGE } from "./own-package.js";
import { isInstalled } from "./project.js";
import { isBuiltinModule } from "./specifiers.js";

/** A script that does not compile. The message has each problem with its source line. */
export class BuildError extends CliError {}

/** One ES module from esbuild. */
export interface Compiled {
  code: string;
  map: string;
  /** The absolute path of every file that went in. */
  inputs: string[];
  /** How many bytes of the code each file has become. */
  sizes: Map<string, number>;
  warnings: string[];
}

/** Modules that exist only during a build, by name. `tscgi-generated:NAME` imports one. */
export type Generated = Record<string, { toString(): string }>;

const TEXT_FILES = [".txt", ".html", ".md", ".css", ".svg", ".sql", ".csv"];

/** The variable that stands for `import.meta`. */
export const META = "__tscgi_meta";

/** JSX as the library that is installed wants it. What a tsconfig.json says overrules this. */
function jsxOptions(root: string): esbuild.BuildOptions {
  const library = ["react", "preact"].find((name) => isInstalled(name, root));
  return library ? { jsx: "automatic", jsxImportSource: library } : {};
}

/** An ES module is the only format in which esbuild allows top-level await. */
export function commonOptions(root: string) {
  return {
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    // Node's own. esbuild would add "module", and so pick other files than Node does.
    conditions: ["node-addons", "module-sync"],
    absWorkingDir: root,
    outfile: join(root, "bundle.js"),
    legalComments: "none",
    logLevel: "silent",
    loader: Object.fromEntries(TEXT_FILES.map((extension) => [extension, "text" as const])),
    ...jsxOptions(root),
    write: false,
    metafile: true,
  } as const satisfies esbuild.BuildOptions;
}

/** Names that are easily looked for in the wrong entry. */
const ENTRIES = new Map([
  ["session", "tscgi/session"],
  ["fileStore", "tscgi/session"],
  ["readForm", "tscgi/form"],
  ["router", "tscgi/router"],
  ["fromNode", "tscgi/node"],
  ["waitUntil", "tscgi/node"],
]);

/** esbuild's own advice is about flags that tscgi does not have. */
export function advise({ text, notes }: esbuild.Message, root: string): void {
  const say = (advice: string) => notes.push({ text: advice, location: null });
  for (const note of notes.filter((it) => it.text.startsWith("You can mark the path")))
    note.text = "If it is a package, install it with npm install.";
  const [, file = "", name = ""] = /^No matching export in "(.*)" for import "(.*)"$/.exec(text) ?? [];
  if (ENTRIES.has(name) && isRuntimeFile(resolve(root, file)))
    say(`It has an entry of its own: import { ${name} } from "${ENTRIES.get(name)}";`);
  if (text.includes('".node"'))
    say("A native addon can't be bundled. Put it in a package, which the build ships whole.");
  else if (text.startsWith("No loader is configured"))
    say(`Any file can be imported as a string: import text from "./file" with { type: "text" };
To read it from disk instead, list it in the setting "include".`);
}

/** Bundles to an ES module. Paths in the map start at `root`. */
export async function compile(root: string, options: esbuild.BuildOptions): Promise<Compiled> {
  const format = (messages: esbuild.Message[], kind: "error" | "warning") =>
    esbuild.formatMessages(messages, { kind, color: false });
  try {
    const result = await esbuild.build({
      ...commonOptions(root),
      sourcemap: "external",
      ...options,
      define: { "import.meta": META, ...options.define },
      write: false,
      metafile: true,
    });
    const text = (ending: string) => result.outputFiles.find((file) => file.path.endsWith(ending))?.text ?? "";
    const files = (paths: object) => Object.keys(paths).filter((path) => !/^tscgi-\w+:/.test(path));
    const shares = Object.values(result.metafile.outputs).find((it) => it.entryPoint)?.inputs ?? {};
    return {
      code: text(".js"),
      map: text(".map"),
      inputs: files(result.metafile.inputs).map((path) => inputFile(root, path)),
      sizes: new Map(files(shares).map((path) => [inputFile(root, path), shares[path]?.bytesInOutput ?? 0])),
      warnings: await format(result.warnings, "warning"),
    };
  } catch (error) {
    const { errors } = error as Partial<esbuild.BuildFailure>;
    if (!errors) throw error;
    for (const message of errors) advise(message, root);
    throw new BuildError((await format(errors, "error")).join("").trimEnd());
  }
}

/** The file behind one of esbuild's names for an input. */
export function inputFile(root: string, name: string): string {
  return resolve(root, name.replace(/ with \{.*\}$/, ""));
}

/** Whether `file` is tscgi's own code. */
export function isRuntimeFile(file: string): boolean {
  return !relative(CODE_ROOT, file).startsWith("..");
}

/** Whether `specifier` is in one of these packages. */
export function isInPackage(specifier: string, packages: readonly string[]): boolean {
  return packages.some((name) => specifier === name || specifier.startsWith(`${name}/`));
}

/** Finds the generated modules, `tscgi` itself and Node's modules. */
export function resolver(generated: Generated, scripts: readonly string[]): esbuild.Plugin {
  return {
    name: "tscgi",
    setup(build) {
      build.onResolve({ filter: /^[^.]/ }, async ({ path, kind }) => {
        // "sideEffects": false in a package.json must not drop a script, which is nothing but side effects.
        if (scripts.includes(path)) return { path, sideEffects: true };
        if (path.startsWith("tscgi-generated:"))
          return {
            path: path.slice(path.indexOf(":") + 1),
            namespace: "tscgi-generated",
          };
        // Always this copy, so that the script and the bootstrap share one runtime.
        const entry = `.${path.slice("tscgi".length)}`;
        if (isInPackage(path, ["tscgi"]) && entry in OWN_PACKAGE.exports && !entry.endsWith(".json")) {
          const file = `./${entry === "." ? "index" : entry.slice(2)}.js`;
          return { path: (await build.resolve(file, { kind, resolveDir: CODE_ROOT })).path, sideEffects: false };
        }
        if (!isBuiltinModule(path)) return undefined;
        if (kind !== "import-statement") return { path, external: true };
        // These are looked up late, once process.stdout has been replaced.
        if (/^(?:node:)?(?:process|console)$/.test(path)) return { path, namespace: "tscgi-late" };
        return { path, external: true, sideEffects: false };
      });
      build.onLoad({ filter: /^/, namespace: "tscgi-generated" }, ({ path }) => {
        return { contents: String(generated[path] ?? ""), resolveDir: CODE_ROOT };
      });
      build.onLoad({ filter: /^/, namespace: "tscgi-late" }, ({ path }) => {
        return { contents: `module.exports = require(${JSON.stringify(path)});` };
      });
    },
  };
}
