// Loads the packages that are not in the bundle. Node loads them itself, so they behave as they do anywhere.
import { lookForPackagesIn } from "../../system/internals/find-packages.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** One import of a package that is not in the bundle. */
export interface PackageImport {
  specifier: string;
  /** The file that the build found, from the bundle's folder. None if the package was not installed. */
  file?: string;
  /** The name of an `external` package. A copy that is installed above the script is used before a shipped one. */
  external?: string;
  /** Whether a default import of CommonJS is `module.exports` even if that has `__esModule`, as it is in Node. */
  nodeInterop?: boolean;
}

const imported = new Map<string, unknown>();

function isInstalledAbove(file: string, name: string): boolean {
  const folder = process.getBuiltinModule("node:path").dirname(file);
  if (folder === file) return false;
  return (
    process.getBuiltinModule("node:fs").existsSync(`${folder}/node_modules/${name}`) || isInstalledAbove(folder, name)
  );
}

function shippedFile({ specifier, file, external }: PackageImport, bundle: string, from: string): string | undefined {
  if (file === undefined || (external && isInstalledAbove(from, external))) return undefined;
  const path = process.getBuiltinModule("node:path").resolve(bundle, "..", file);
  if (process.getBuiltinModule("node:fs").existsSync(path)) return path;
  throw new Error(
    `The package ${specifier} was shipped as ${path}, which is missing. Copy all of dist/ to the server.`,
  );
}

/** `require`, for code in `bundle` that believes itself to be in the file `from`. */
export function requirePackage(target: PackageImport, bundle: string, from: string): unknown {
  const require = process.getBuiltinModule("node:module").createRequire(from);
  return require(shippedFile(target, bundle, from) ?? installed(target.specifier, require));
}

/** Throws for a missing package before Node looks, since it would remember that there was no package.json. */
function installed(specifier: string, require: NodeJS.Require): string {
  const name = /^(?:@[^/]+\/)?[^/]+/.exec(specifier)?.[0];
  const { existsSync } = process.getBuiltinModule("node:fs");
  if (require.resolve.paths(specifier)?.some((folder) => existsSync(`${folder}/${name}`)) ?? true) return specifier;
  throw Object.assign(new Error(`Cannot find module '${specifier}'`), { code: "MODULE_NOT_FOUND" });
}

/** `import`, for a package that is or may be an ES module. It resolves to the default export. */
export async function importPackage(target: PackageImport, bundle: string, from: string): Promise<unknown> {
  const file = shippedFile(target, bundle, from);
  const url = file && process.getBuiltinModule("node:url").pathToFileURL(file).href;
  const exports =
    (target.file ? undefined : tryRequire(target, bundle, from)) ?? (await import(url ?? target.specifier));
  imported.set(JSON.stringify(target), exports);
  const isModule = exports[Symbol.toStringTag] === "Module" || (exports.__esModule && !target.nodeInterop);
  return isModule ? exports.default : exports;
}

/** All that `importPackage` has loaded. A bundle can only take names that it does not know from a CommonJS module. */
export function exportsOf(target: PackageImport): unknown {
  return imported.get(JSON.stringify(target));
}

/** `require` comes first, since `import` shows only those names of a CommonJS module that Node can guess. */
function tryRequire(target: PackageImport, bundle: string, from: string): unknown {
  try {
    return requirePackage(target, bundle, from);
  } catch (error) {
    const needsImport = /^ERR_(?:PACKAGE_PATH_NOT_EXPORTED|REQUIRE_ESM|REQUIRE_ASYNC_MODULE)$/;
    if (needsImport.test((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

/**
 * Lets any `require` find the packages in `folders` by name, as pino does for a transport. If the engine's internals differ, only
 * workers and child processes find them, and the log names the package that was not found.
 */
export function findPackagesIn(bundle: string, folders: string[]): void {
  const { delimiter, resolve } = process.getBuiltinModule("node:path");
  const paths = folders.map((folder) => resolve(bundle, "..", folder));
  process.env.NODE_PATH = [...paths, process.env.NODE_PATH].filter(Boolean).join(delimiter);
  lookForPackagesIn(paths);
}
