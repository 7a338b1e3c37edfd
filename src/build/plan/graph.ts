// A script's module graph: which files and packages it imports, from a trial run of esbuild.
import { resolve } from "node:path";
import * as esbuild from "esbuild";
import { noteAssets } from "../assets/imports.js";
import { commonOptions, inputFile, isInPackage } from "../esbuild.js";
import { isWithin } from "../files.js";
import {
  findPackage,
  type Installed,
  manifestOf,
  packageAround,
  packageName,
  withDependencies,
} from "../packages/installed.js";
import type { Script } from "../scripts.js";
import { isBuiltinModule } from "../specifiers.js";
import { isCode, isPlainJavaScript, replacingFiles } from "./sources.js";

/** For `require("./controllers/" + name)` esbuild takes every file below the folder, and would stop at a template. */
function skippingIncludedData({ include, project }: Script): esbuild.Plugin {
  const onLoad = ({ path, with: attributes }: esbuild.OnLoadArgs) => {
    const isIncluded = include.some((entry) => isWithin(resolve(project.root, entry), path));
    const isData = !attributes.type && !isCode(path) && !path.endsWith(".json");
    return isIncluded && isData ? { contents: "", loader: "text" as const } : undefined;
  };
  return { name: "tscgi-included-data", setup: (build) => build.onLoad({ filter: /./, namespace: "file" }, onLoad) };
}

export class ModuleGraph {
  readonly #script: Script;
  readonly #hasExternal: boolean;
  /** By real folder. */
  readonly #packages = new Map<string, Installed>();
  /** The packages that each package imports, by its folder. The script's own code is under "". */
  readonly imports = new Map<string, Map<string, Installed>>();
  /** The folders of the packages that import tscgi. */
  readonly importsTscgi = new Set<string>();
  /** Packages that esbuild can't take, and Node may. */
  readonly refused = new Map<string, Installed>();
  readonly external = new Map<string, Installed>();
  /** Large packages that are shipped, of which the plan has read only enough to know that. */
  readonly unread = new Set<Installed>();
  /** The files that it imports with `?asset`. */
  readonly assets = new Set<string>();
  /** Every file that was read, and the modules among them that are left once unused code is dropped. */
  inputs: string[] = [];
  used: string[] = [];
  /** The files that `require` loads, itself or through their imports. */
  required = new Set<string>();
  /** The files that run only when an `import()` or a `require` asks for them. */
  deferred = new Set<string>();
  /** For each file, the file that each of its specifiers leads to. */
  readonly resolved = new Map<string, Map<string, string>>();
  /** The script's, if it is an ES module. */
  exports: string[] = [];
  warnings: esbuild.Message[] = [];

  private constructor(script: Script, external: string[]) {
    this.#script = script;
    this.#hasExternal = external.length > 0;
  }

  /** The graph has no files if the script's own code does not compile, which bundling will report. */
  static async of(script: Script, external: string[], replaced: Map<string, string>): Promise<ModuleGraph> {
    const graph = new ModuleGraph(script, external);
    const { root } = script.project;
    const common = commonOptions(root);
    const loader = { ...common.loader, ".node": "empty" } as const;
    const plugins = [
      noteAssets(graph.assets),
      graph.#plugin(external),
      ...(script.include.length > 0 ? [skippingIncludedData(script)] : []),
      ...(replaced.size > 0 ? [replacingFiles((file) => replaced.get(file))] : []),
    ];
    for (let refused = -1; graph.refused.size > refused; ) {
      refused = graph.refused.size;
      await esbuild.build({ ...common, loader, entryPoints: [script.file], plugins }).then(
        ({ metafile, warnings }) => graph.#read(metafile, warnings),
        ({ errors = [] }: Partial<esbuild.BuildFailure>) => graph.#refuse(errors),
      );
    }
    return graph;
  }

  /** Whether the plan sees all of the script's packages. It does not enter one that is external, refused or unread. */
  get isWhole(): boolean {
    return !this.#hasExternal && this.refused.size + this.unread.size === 0;
  }

  /** Whether `sideEffects` in the project's package.json may let esbuild drop a script, which is nothing but those. */
  get mayDropScript(): boolean {
    return manifestOf(this.#script.project.root).sideEffects !== undefined;
  }

  get hasPackages(): boolean {
    return this.#packages.size > 0;
  }

  /** None for the script's own code. */
  packageOf(file: string): Installed | undefined {
    const found = packageAround(file) ?? [...this.#packages.values()].find(({ folder }) => isWithin(folder, file));
    return found && !isWithin(found.folder, this.#script.file) ? found : undefined;
  }

  /** `roots`, and all that they may load. */
  closure(roots: Installed[]): Installed[] {
    const imported = (folder: string) => this.imports.get(folder)?.values() ?? [];
    return withDependencies(roots, imported, ({ folder }) => !isWithin(folder, this.#script.file));
  }

  #plugin(external: readonly string[]): esbuild.Plugin {
    const onResolve = ({ path, importer, resolveDir, pluginData }: esbuild.OnResolveArgs) => {
      // An asset in a package is looked up, and is no import of that package.
      if (pluginData) return undefined;
      if (isBuiltinModule(path)) return { path, external: true };
      const name = packageName(path);
      const from = this.packageOf(importer)?.folder ?? "";
      if (name === "tscgi") this.importsTscgi.add(from);
      const found = name && name !== "tscgi" ? findPackage(name, resolveDir) : undefined;
      if (found) {
        this.#packages.set(found.folder, found);
        this.imports.set(from, (this.imports.get(from) ?? new Map()).set(found.path, found));
        if (isInPackage(path, external)) this.external.set(found.path, found);
      }
      const skipped = isInPackage(path, ["tscgi", ...external]) || (found && this.refused.has(found.folder));
      return skipped ? { path, external: true } : undefined;
    };
    return { name: "tscgi-graph", setup: (build) => build.onResolve({ filter: /^(?:[^./]|\.\w)/ }, onResolve) };
  }

  #refuse(errors: esbuild.Message[]): void {
    for (const file of errors.flatMap(({ location }) => location?.file ?? []).filter(isPlainJavaScript)) {
      const culprit = this.packageOf(resolve(this.#script.project.root, file));
      if (culprit && !this.importsTscgi.has(culprit.folder)) this.refused.set(culprit.folder, culprit);
    }
  }

  #read({ inputs, outputs }: esbuild.Metafile, warnings: esbuild.Message[]): void {
    const { root } = this.#script.project;
    const output = Object.values(outputs).find((it) => it.entryPoint);
    const isModule = (name: string) => !inputs[name]?.with?.type && !name.startsWith("tscgi-");
    const used = Object.keys(output?.inputs ?? {})
      .filter(isModule)
      .map((name) => resolve(root, name));
    const targets = (name: string, kind: string) =>
      (inputs[name]?.imports ?? []).filter((it) => it.kind === kind).map(({ path }) => path);
    const required = new Set(Object.keys(inputs).flatMap((name) => targets(name, "require-call")));
    for (const name of required) for (const path of targets(name, "import-statement")) required.add(path);
    const atStart = new Set([output?.entryPoint ?? ""]);
    for (const name of atStart) for (const path of targets(name, "import-statement")) atStart.add(path);
    this.deferred = new Set(Object.keys(inputs).flatMap((name) => (atStart.has(name) ? [] : resolve(root, name))));
    for (const [name, { imports }] of Object.entries(inputs)) {
      const pairs = imports.map(({ original, path }) => [original ?? path, resolve(root, path)] as const);
      this.resolved.set(resolve(root, name), new Map(pairs));
    }
    this.inputs = Object.keys(inputs).map((name) => inputFile(root, name));
    this.used = [...new Set([...used, this.#script.file])];
    this.required = new Set([...required].map((name) => resolve(root, name)));
    this.exports = inputs[output?.entryPoint ?? ""]?.format === "esm" ? (output?.exports ?? []) : [];
    this.warnings = warnings;
  }
}
