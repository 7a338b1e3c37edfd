// `import url from "./file?asset"`, as esbuild meets it.
import type * as esbuild from "esbuild";
import { data } from "../generated.js";
import type { Script } from "../scripts.js";
import { ASSETS } from "./place.js";

const NAMESPACE = "tscgi-asset";
const SUFFIX = "?asset";
const filter = /\?asset$/;

/** Hands each imported asset's file to `found`, whose result stands for the import. */
export function onAssetImport(
  build: esbuild.PluginBuild,
  found: (file: string) => esbuild.OnResolveResult | Promise<esbuild.OnResolveResult>,
): void {
  build.onResolve({ filter }, async ({ path, resolveDir, importer }) => {
    const plain = path.slice(0, -SUFFIX.length);
    const options = { kind: "import-statement", resolveDir, importer, pluginData: true } as const;
    const { path: file, errors, external } = await build.resolve(plain, options);
    if (errors.length === 0 && !external) return found(file);
    return { errors: [{ text: `There is no file "${plain}". Give its path from this module, or from a package.` }] };
  });
}

/** For a first look at a script: adds the assets that it imports to `files`, and reads none of them. */
export function noteAssets(files: Set<string>): esbuild.Plugin {
  const note = (file: string) => {
    files.add(file);
    return { external: true, sideEffects: false };
  };
  return { name: NAMESPACE, setup: (build) => onAssetImport(build, note) };
}

/** Makes each asset a module whose default export is `url(name)`, an expression. `nameOf` gives a file's built name. */
export function assetModules(
  nameOf: (file: string) => string | Promise<string>,
  url: (name: string) => string,
): esbuild.Plugin {
  return {
    name: NAMESPACE,
    setup(build) {
      onAssetImport(build, async (file) => ({ path: await nameOf(file), namespace: NAMESPACE, sideEffects: false }));
      build.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => ({ contents: `export default ${url(path)}` }));
    },
  };
}

/** For a script's bundle. The server's `TSCGI_BASE_PATH` overrules `basePath`, as it does for every other URL. */
export function assetUrls(plans: { script: Script; assets: { names: Map<string, string> } }[]): esbuild.Plugin {
  const names = new Map(plans.flatMap(({ assets }) => [...assets.names]));
  const basePath = plans[0]?.script.project.basePath;
  const base = `(process.env.TSCGI_BASE_PATH||${data(basePath)}).replace(/\\/$/,"")`;
  // A script that does not compile has no assets, and its own errors are the ones to show.
  return assetModules(
    (file) => names.get(file) ?? "",
    (name) => `${base}+${data(`/${ASSETS}/${name}`)}`,
  );
}
