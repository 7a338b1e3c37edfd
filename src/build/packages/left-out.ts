// How a bundle reaches the packages that are not in it.

import { dirname } from "node:path";
import * as esbuild from "esbuild";
import * as location from "../../gateway/bootstrap/location.js";
import * as packages from "../../gateway/bootstrap/packages.js";
import { assetUrls } from "../assets/imports.js";
import { type Compiled, commonOptions, compile, isInPackage, isRuntimeFile } from "../esbuild.js";
import { BUNDLE, data, GeneratedModule } from "../generated.js";
import { NO_PACKAGE_MAPS } from "../mend/package-maps.js";
import { type Placement, prepareSources } from "../mend/sources.js";
import { CODE_ROOT } from "../own-package.js";
import { factsOfFile } from "../plan/facts.js";
import type { Plan } from "../plan/plan.js";
import { ancestors, moduleScope } from "../project.js";
import { findPackage, packageName } from "./installed.js";

export type { Placement };

const NAMESPACE = "tscgi-package";

async function isEsModule(file: string, root: string): Promise<boolean> {
  if (!file.endsWith(".js")) return file.endsWith(".mjs");
  return Boolean(moduleScope(dirname(file)) ?? (await factsOfFile(file, root))?.isEsModule);
}

/** The module that stands in for an import of a package, or one of the two `part`s that an ES module's stand-in has. */
function standIn(part: string, target: string): GeneratedModule {
  const module = new GeneratedModule();
  const args = [target, BUNDLE, "__filename"];
  const other = (name: string) => data(`${NAMESPACE}:${name} ${target}`);
  if (part === "require") return module.add(`module.exports=${module.call(packages, "requirePackage", ...args)}`);
  if (part === "default") return module.add(`export default await ${module.call(packages, "importPackage", ...args)}`);
  if (part === "names") return module.add(`module.exports=${module.call(packages, "exportsOf", target)}`);
  return module.add(`export{default}from${other("default")}`, `export*from${other("names")}`);
}

function leaveOut(plans: Plan[], place: Placement): esbuild.Plugin {
  const folders = new Set(plans.flatMap(({ leftOut }) => [...leftOut]));
  const external = plans.flatMap((plan) => plan.external);
  const isLeftOut = (file: string) => {
    const folder = ancestors(file).find((it) => folders.has(it));
    return folder !== undefined && !file.slice(folder.length).includes("/node_modules/");
  };
  return {
    name: "tscgi-left-out",
    setup(build) {
      if (folders.size === 0 && external.length === 0) return;
      build.onResolve({ filter: /^tscgi-package:/ }, ({ path }) => ({
        path: path.slice(NAMESPACE.length + 1),
        namespace: NAMESPACE,
      }));
      build.onResolve({ filter: /^(?:[^.]|\.\w)|node_modules\// }, async (args) => {
        const { path: specifier, kind, resolveDir, importer } = args;
        if (args.pluginData || args.with.type || (args.namespace === "file" && isRuntimeFile(importer)))
          return undefined;
        const isExternal = isInPackage(specifier, external);
        const { path: file, namespace } = await build.resolve(specifier, { kind, resolveDir, pluginData: true });
        const shipped = namespace === "file" && isLeftOut(file);
        // Text and JSON are data, which is the same in a bundle.
        if (shipped ? !/\.(?:[cm]?js|node)$/.test(file) : !isExternal) return undefined;
        const target: packages.PackageImport = {
          specifier: specifier.startsWith("/") ? specifier.replace(/.*\/node_modules\//, "") : specifier,
          ...(shipped && { file: place?.(file) ?? file }),
          ...(shipped && isExternal && place && { external: packageName(specifier) ?? specifier }),
          ...(!shipped && (/\.m[jt]s$/.test(importer) || moduleScope(resolveDir)) && { nodeInterop: true }),
        };
        // An ES module is imported, which allows it top-level await, unless a `require` is waiting for it.
        const canAwait = kind !== "require-call" && !plans.some(({ graph }) => graph.required.has(importer));
        const awaited =
          canAwait && (!shipped || (await isEsModule(file, build.initialOptions.absWorkingDir as string)));
        return { path: `${awaited ? "import" : "require"} ${data(target)}`, namespace: NAMESPACE };
      });
      build.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => {
        const at = path.indexOf(" ");
        return { contents: String(standIn(path.slice(0, at), path.slice(at + 1))), resolveDir: CODE_ROOT };
      });
    },
  };
}

/** Like `compile`, with the sources as the plans prepare them, and without the packages that they leave out. */
export async function compileWithout(
  plans: Plan[],
  place: Placement,
  options: esbuild.BuildOptions,
): Promise<Compiled> {
  const { root } = (plans[0] as Plan).script.project;
  const compileWith = (...more: esbuild.Plugin[]) =>
    compile(root, {
      ...options,
      plugins: [assetUrls(plans), ...(options.plugins ?? []), leaveOut(plans, place), ...more],
    });
  try {
    return await compileWith(prepareSources(plans, place), NO_PACKAGE_MAPS);
  } catch (error) {
    // An error in a prepared source is shown where the user wrote it.
    await compileWith();
    throw error;
  }
}

/** Adds the call that lets the packages be found which are looked up by name while a script runs. */
export function addPackageLookup(module: GeneratedModule, plans: Plan[], place: Placement): void {
  const wanted = plans.flatMap(({ named, external, script }) => [
    ...named.values(),
    ...external.flatMap((name) => findPackage(name, dirname(script.file)) ?? []),
  ]);
  const folders = new Set(wanted.map(({ path, name }) => path.slice(0, -name.length - 1)));
  const placed = [...folders].map((folder) => place?.(folder) ?? folder);
  if (placed.length > 0) module.add(module.call(packages, "findPackagesIn", BUNDLE, data(placed)));
}

/** The files that `import.meta.resolve` gives for the packages that a script names, as `import` would find them. */
async function resolveNamed({ named, script }: Plan): Promise<[specifier: string, file: string][]> {
  const found: [string, string][] = [];
  const options = { kind: "import-statement", resolveDir: dirname(script.file) } as const;
  const setup = (build: esbuild.PluginBuild) =>
    build.onStart(async () => {
      for (const specifier of named.keys()) found.push([specifier, (await build.resolve(specifier, options)).path]);
    });
  if (named.size > 0)
    await esbuild.build({
      ...commonOptions(script.project.root),
      stdin: { contents: "" },
      plugins: [{ name: "tscgi-named", setup }],
    });
  return found.filter(([, file]) => file);
}

/** An expression in `module` for the `import.meta` of a script whose `__filename` is in scope. */
export async function importMeta(module: GeneratedModule, plan: Plan | undefined, place: Placement): Promise<string> {
  const entries = (plan ? await resolveNamed(plan) : []).map(([specifier, file]) => {
    return `${data(specifier)}:${module.call(location, "beside", BUNDLE, data(place?.(file) ?? file))}`;
  });
  return `${module.call(location, "importMeta", "__filename", `{${entries}}`)}`;
}
