// A first look at a script: what kind it is, and which of its packages would notice being bundled.
import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, resolve } from "node:path";
import * as esbuild from "esbuild";
import { type Assets, buildAssets } from "../assets/asset.js";
import { noteAssets } from "../assets/imports.js";
import { commonOptions, inputFile, isInPackage } from "../esbuild.js";
import { isWithin } from "../files.js";
import { misnamedModuleAdvice, missingExportAdvice } from "../packages/exports.js";
import { listensLate, mayServeHttp } from "../packages/http-server.js";
import {
  dependencyNames,
  findPackage,
  type Installed,
  manifestOf,
  packageAround,
  packageName,
} from "../packages/installed.js";
import { loggerWarnings } from "../packages/loggers.js";
import { isCode, possibleSpecifiers, signsIn } from "../packages/signs.js";
import { type WebClassUse, webClassUse } from "../packages/web-classes.js";
import type { Script } from "../scripts.js";

export interface Plan {
  script: Script;
  hasHandler: boolean;
  /** What to say if its app seems not to reach its default export. */
  exportAdvice: string | undefined;
  usesMeta: boolean;
  /** Whether it may have a Node app, or call `listen()`. */
  mayServe: boolean;
  listensLate: boolean;
  webClasses: WebClassUse;
  /** Whether it has any package at all. */
  hasPackages: boolean;
  /** Its own code, and every file that was read. */
  ownFiles: string[];
  inputs: string[];
  /** The files that `require` loads, itself or through their imports. */
  required: Set<string>;
  external: string[];
  /** Why a package must be loaded by Node itself, by name. */
  reasons: Map<string, string>;
  /** Those packages and all that they need. */
  needed: Installed[];
  /** The real folders of those that the bundle must not have a second copy of. */
  leftOut: Set<string>;
  /** The packages that a string in its own code names, which something may look up while it runs. */
  named: Map<string, Installed>;
  /** What it imports with `?asset`, as built for a browser. */
  assets: Assets;
  warnings: string[];
}

/** Which package imports which, as esbuild meets them. */
class ImportGraph {
  readonly #script: Script;
  /** By real folder. */
  readonly #packages = new Map<string, Installed>();
  readonly imports = new Map<string, Map<string, Installed>>();
  /** Packages that only work in a bundle, and why. */
  readonly bundleOnly = new Map<string, string>();
  /** Packages that esbuild can't take, and Node may. */
  readonly refused = new Map<string, Installed>();
  readonly external = new Map<string, Installed>();
  readonly assets = new Set<string>();

  constructor(script: Script) {
    this.#script = script;
  }

  get isEmpty(): boolean {
    return this.#packages.size === 0;
  }

  /** None for the script's own code. */
  packageOf(file: string): Installed | undefined {
    const found = packageAround(file) ?? [...this.#packages.values()].find(({ folder }) => isWithin(folder, file));
    return found && !isWithin(found.folder, this.#script.file) ? found : undefined;
  }

  plugin(external: readonly string[]): esbuild.Plugin {
    const onResolve = ({ path, importer, resolveDir, pluginData }: esbuild.OnResolveArgs) => {
      // An asset in a package is looked up, and is no import of that package.
      if (pluginData) return undefined;
      const name = isBuiltin(path) ? undefined : packageName(path);
      const from = this.packageOf(importer)?.folder ?? "";
      if (name === "tscgi") this.bundleOnly.set(from, "imports tscgi");
      const found = name && name !== "tscgi" ? findPackage(name, resolveDir) : undefined;
      if (found) {
        this.#packages.set(found.folder, found);
        this.imports.set(from, (this.imports.get(from) ?? new Map()).set(found.path, found));
        if (isInPackage(path, external)) this.external.set(found.path, found);
      }
      const skipped = isInPackage(path, ["tscgi", ...external]) || (found && this.refused.has(found.folder));
      return skipped ? { path, external: true } : undefined;
    };
    return { name: "tscgi-plan", setup: (build) => build.onResolve({ filter: /^(?:[^./]|\.\w)/ }, onResolve) };
  }

  /** `roots`, and all that they may load. */
  closure(roots: Installed[]): Installed[] {
    const all = new Map(roots.map((it) => [it.path, it]));
    for (const { folder } of all.values()) {
      const declared = dependencyNames(folder).flatMap((name) => (name !== "tscgi" && findPackage(name, folder)) || []);
      for (const it of [...declared, ...(this.imports.get(folder)?.values() ?? [])]) {
        if (!isWithin(it.folder, this.#script.file)) all.set(it.path, it);
      }
    }
    return [...all.values()];
  }
}

interface Scan {
  metafile: esbuild.Metafile;
  messages: esbuild.Message[];
  code: string;
}

/** Nothing if the script's own code does not compile, which the real build reports. */
async function scan(script: Script, graph: ImportGraph, external: string[]): Promise<Scan | undefined> {
  const { root } = script.project;
  const common = commonOptions(root);
  try {
    const loader = { ...common.loader, ".node": "empty" } as const;
    const options = {
      ...common,
      loader,
      entryPoints: [script.file],
      plugins: [noteAssets(graph.assets), graph.plugin(external)],
    };
    const { metafile, outputFiles, warnings } = await esbuild.build(options);
    return { metafile, messages: warnings, code: outputFiles.map(({ text }) => text).join("") };
  } catch (error) {
    const before = graph.refused.size;
    for (const { location } of (error as Partial<esbuild.BuildFailure>).errors ?? []) {
      const culprit = location && /\.[cm]?js$/.test(location.file) && graph.packageOf(resolve(root, location.file));
      if (culprit && !graph.bundleOnly.has(culprit.folder)) graph.refused.set(culprit.folder, culprit);
    }
    return graph.refused.size > before ? scan(script, graph, external) : undefined;
  }
}

function requiredFiles(inputs: esbuild.Metafile["inputs"], root: string): Set<string> {
  const targets = (imports: { path: string; kind: string }[], kind: string) =>
    imports.filter((it) => it.kind === kind).map(({ path }) => path);
  const names = new Set(Object.values(inputs).flatMap(({ imports }) => targets(imports, "require-call")));
  for (const name of names)
    for (const path of targets(inputs[name]?.imports ?? [], "import-statement")) names.add(path);
  return new Set([...names].map((name) => resolve(root, name)));
}

/** The project's dependencies that strings in `files` name, by specifier. */
async function namedPackages(script: Script, files: string[]): Promise<Map<string, Installed>> {
  const { root } = script.project;
  const declared = [...dependencyNames(root), ...Object.keys(manifestOf(root).devDependencies ?? {})];
  const named = new Map<string, Installed>();
  for (const specifier of (await Promise.all(files.map(possibleSpecifiers))).flat()) {
    const name = isBuiltin(specifier) ? undefined : packageName(specifier);
    // A project with no list of dependencies has only what is installed to go by.
    const wanted = name && name !== "tscgi" && (declared.length === 0 || declared.includes(name));
    const found = wanted ? findPackage(name, dirname(script.file)) : undefined;
    if (found) named.set(specifier, found);
  }
  return named;
}

/** `more` are packages to leave out besides those of the setting. */
export async function planScript(script: Script, more: readonly string[]): Promise<Plan> {
  const { root } = script.project;
  const external = [...new Set([...script.external, ...more])];
  const graph = new ImportGraph(script);
  const { metafile, messages = [], code = "" } = (await scan(script, graph, external)) ?? {};
  const output = Object.values(metafile?.outputs ?? {}).find((it) => it.entryPoint);
  const used = Object.entries(output?.inputs ?? {})
    .filter(([name, { bytesInOutput }]) => bytesInOutput > 0 || name.endsWith(".node"))
    .flatMap(([name]) => (/ with \{.*\}$/.test(name) ? [] : [resolve(root, name)]));
  const ownFiles = used.filter((file) => isCode(file) && !graph.packageOf(file));
  const roots = new Map<string, [Installed, reason: string]>();
  const add = (it: Installed, reason: string) => roots.has(it.path) || roots.set(it.path, [it, reason]);
  const listed = external.flatMap((name) => findPackage(packageName(name) ?? name, dirname(script.file)) ?? []);
  for (const it of [...graph.external.values(), ...listed]) add(it, "is external");
  for (const it of graph.refused.values()) add(it, "has code that can't be bundled");
  const signs = await Promise.all(used.map(signsIn));
  let computes = false;
  for (const [index, file] of used.entries()) {
    const it = graph.packageOf(file);
    if (it && /\.(?:[cm]?ts|[jt]sx)$/.test(file)) graph.bundleOnly.set(it.folder, "is not plain JavaScript");
    // A helper such as `bindings` finds the addon by the file that calls it.
    const sign =
      it && isCode(file) && existsSync(join(it.folder, "binding.gyp")) ? "loads a native addon" : signs[index]?.[0];
    if (!it) computes ||= Boolean(signs[index]?.includes("computes what it loads"));
    else if (sign) add({ ...it, path: it.folder }, sign);
  }
  const assets = await buildAssets(graph.assets, script);
  const warnings = [...assets.warnings];
  for (const [path, [{ name, folder }, reason]] of roots) {
    if (!graph.bundleOnly.has(folder)) continue;
    roots.delete(path);
    warnings.push(
      `${relative(root, script.file)}: the package ${name} ${reason}, but must be bundled, since it ${graph.bundleOnly.get(folder)}. Have it import the files that it needs.`,
    );
  }
  const named = roots.size > 0 || computes ? await namedPackages(script, ownFiles) : new Map<string, Installed>();
  for (const it of named.values()) add(it, "is named in the script");
  const needed = graph.closure([...roots.values()].map(([it]) => it));
  const hasHandler =
    metafile?.inputs[output?.entryPoint ?? ""]?.format === "esm" && Boolean(output?.exports.includes("default"));
  const exportAdvice = hasHandler
    ? misnamedModuleAdvice(messages)
    : output && missingExportAdvice(readFileSync(script.file, "utf8"), output.exports);
  if (exportAdvice) warnings.push(`${relative(root, script.file)}: ${exportAdvice}`);
  const mayServe = mayServeHttp(code, needed);
  const webClasses = webClassUse(code, hasHandler, external.length + graph.refused.size + named.size === 0);
  // The kind of a default export is only known when it runs, so this errs towards silence.
  if (!hasHandler || !(mayServe || /\bfetch\b/.test(code)))
    warnings.push(
      ...loggerWarnings(
        script,
        [...(graph.imports.get("")?.values() ?? [])].map(({ name }) => name),
      ),
    );
  return {
    script,
    hasHandler,
    exportAdvice,
    usesMeta: code.includes("import.meta"),
    mayServe,
    listensLate: mayServe && hasHandler && (await listensLate(ownFiles, script.file)),
    webClasses,
    hasPackages: !graph.isEmpty || computes || external.length > 0,
    ownFiles,
    inputs: [...Object.keys(metafile?.inputs ?? {}).map((name) => inputFile(root, name)), ...assets.inputs],
    assets,
    required: requiredFiles(metafile?.inputs ?? {}, root),
    external,
    reasons: new Map([...roots.values()].map(([{ name }, reason]) => [name, reason])),
    needed,
    leftOut: new Set(needed.map(({ folder }) => folder).filter((folder) => !graph.bundleOnly.has(folder))),
    named,
    warnings,
  };
}
