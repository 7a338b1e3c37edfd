// A host holds each package once, for all requests and scripts.
import { isBuiltin } from "node:module";
import type { Plugin } from "esbuild";
import { isInPackage, isRuntimeFile } from "../esbuild.js";
import { IMPORT_MARK } from "../imports.js";
import { packageName } from "../packages/installed.js";
import { isInstalled } from "../project.js";

/** Marks an import that the host's own bundle resolves. */
export const SHARED_MARK = `${IMPORT_MARK}shared:`;

/** Leaves packages out of a script. What counts is being found in a node_modules, so a path alias is its own code. */
export function sharePackages(external: readonly string[]): Plugin {
  return {
    name: "tscgi-share",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData) return undefined;
        if (isBuiltin(path) || isInPackage(path, ["tscgi", ...external]))
          return { path: SHARED_MARK + path, external: true };
        const name = packageName(path);
        if (!name || !isInstalled(name, resolveDir)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        return found.errors.length > 0 ? undefined : { path: SHARED_MARK + found.path, external: true };
      });
    },
  };
}

/** Resolves, in the host's bundle, what `sharePackages` left out. */
export const PROVIDE_SHARED: Plugin = {
  name: "tscgi-shared",
  setup(build) {
    build.onResolve(
      { filter: new RegExp(`^${SHARED_MARK}`) },
      ({ path, kind, resolveDir, importer, with: attributes }) =>
        build.resolve(path.slice(SHARED_MARK.length), { kind, resolveDir, importer, with: attributes }),
    );
    // Looked up late, once the host has taught it that descriptor 0 is the request's body.
    build.onResolve({ filter: /^(?:node:)?fs(?:\/promises)?$/ }, ({ path, kind, importer }) =>
      kind === "import-statement" && !isRuntimeFile(importer) ? { path, namespace: "tscgi-late" } : undefined,
    );
  },
};

/** The package that a lifted import's `path` names: its file, or its specifier if it is external. */
export function sharedPackage(path: string): string | undefined {
  const name = (IMPORT_MARK + path).slice(SHARED_MARK.length);
  return isBuiltin(name) || isInPackage(name, ["tscgi"]) ? undefined : name;
}
