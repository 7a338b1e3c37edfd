// Packages as they lie on disk.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { ancestors } from "../project.js";

/** A package where a lookup by name finds it. */
export interface Installed {
  name: string;
  /** In a `node_modules`. With pnpm or a workspace it is a link. */
  path: string;
  /** Where its files really are. */
  folder: string;
}

interface Manifest {
  name?: string;
  version?: string;
  description?: string;
  engines?: { node?: string };
  bin?: string | Record<string, string>;
  sideEffects?: unknown;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, unknown>;
}

/** `@scope/name` for `@scope/name/file`. A path or a URL has none. */
export function packageName(specifier: string): string | undefined {
  return /^(?!\.\.?(?:\/|$))(?:@[\w.~-]+\/)?[\w.~-]+(?=\/|$)/.exec(specifier)?.[0];
}

/** The package that code in `folder` gets by this name. */
export function findPackage(name: string, folder: string): Installed | undefined {
  const modules = ancestors(folder)
    .map((it) => join(it, "node_modules"))
    .find((it) => existsSync(join(it, name)));
  if (!modules) return undefined;
  const path = join(realpathSync(modules), name);
  return { name, path, folder: realpathSync(path) };
}

/** The package that `file` is in, as far as its path tells. */
export function packageAround(file: string): Installed | undefined {
  const [, folder, name] = /^(.*\/node_modules\/((?:@[^/]+\/)?[^/]+))\//.exec(file) ?? [];
  return folder && name ? { name, path: folder, folder } : undefined;
}

export function manifestOf(folder: string): Manifest {
  try {
    return { ...JSON.parse(readFileSync(join(folder, "package.json"), "utf8").trim()) };
  } catch {
    return {};
  }
}

/** The names of all that a package may load. An optional peer counts: that is how a database driver is named. */
export function dependencyNames(folder: string): string[] {
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = manifestOf(folder);
  const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies, ...peerDependenciesMeta });
  return names.filter((name) => !name.startsWith("@types/"));
}

/** `roots`, and all that they may load. `more` gives a package's undeclared imports, and `wanted` ends a branch. */
export function withDependencies(
  roots: Installed[],
  more: (folder: string) => Iterable<Installed> = () => [],
  wanted: (it: Installed) => boolean = () => true,
): Installed[] {
  const all = new Map(roots.map((it) => [it.path, it]));
  for (const { folder } of all.values()) {
    const declared = dependencyNames(folder).flatMap((name) => (name !== "tscgi" && findPackage(name, folder)) || []);
    for (const it of [...declared, ...more(folder)].filter(wanted)) all.set(it.path, it);
  }
  return [...all.values()];
}
