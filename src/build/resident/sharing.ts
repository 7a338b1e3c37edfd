// A host holds each package once, for all requests and scripts.
import type { Plugin } from "esbuild";
import { isInPackage, isRuntimeFile } from "../esbuild.js";
import { packageName } from "../packages/installed.js";
import { isInstalled } from "../project.js";
import { isBuiltinModule } from "../specifiers.js";

/**
 * Leaves packages out of a script, for the host's bundle to resolve. What counts is being found in a node_modules, so a
 * path alias is the script's own code.
 */
export function sharePackages(external: readonly string[]): Plugin {
  return {
    name: "tscgi-share",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData) return undefined;
        if (isBuiltinModule(path) || isInPackage(path, ["tscgi", ...external])) return { path, external: true };
        const name = packageName(path);
        if (!name || !isInstalled(name, resolveDir)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        return found.errors.length > 0 ? undefined : { path: found.path, external: true };
      });
    },
  };
}

/** Whether an import that `sharePackages` left out is of a package, and not of Node or tscgi. */
export const isPackage = (path: string): boolean => !isBuiltinModule(path) && !isInPackage(path, ["tscgi"]);

/** Has `node:fs` looked up late, once the host has taught it that descriptor 0 is the request's body. */
export const LATE_FS: Plugin = {
  name: "tscgi-late-fs",
  setup(build) {
    build.onResolve({ filter: /^(?:node:)?fs(?:\/promises)?$/ }, ({ path, kind, importer }) =>
      kind === "import-statement" && !isRuntimeFile(importer) ? { path, namespace: "tscgi-late" } : undefined,
    );
  },
};
