import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { Plugin } from "esbuild";
import { type Compiled, compile, hasDefaultExport, isInPackage } from "./esbuild.js";
import { IMPORT_MARK, liftImports } from "./imports.js";
import { isInstalled } from "./project.js";
import type { Script } from "./scripts.js";
import { DECLARE_META, declareLocation } from "./wrap.js";

/** Marks an import that the host's own bundle resolves, once for all requests and scripts. */
export const SHARED_MARK = `${IMPORT_MARK}shared:`;

/** See `REQUEST_BOUND`. */
const BOUND_NAMES = {
  setTimeout: "__tscgi_bound.setTimeout",
  setInterval: "__tscgi_bound.setInterval",
  "process.on": "__tscgi_bound.on",
  "process.once": "__tscgi_bound.once",
};

export interface ResidentModule extends Compiled {
  hasHandler: boolean;
}

/** Leaves packages out. What counts is being found in a node_modules, so a path alias is the script's own code. */
function sharePackages(external: readonly string[]): Plugin {
  return {
    name: "tscgi-share",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData) return undefined;
        if (isBuiltin(path) || isInPackage(path, ["tscgi", ...external]))
          return { path: SHARED_MARK + path, external: true };
        const name = path.split("/", path.startsWith("@") ? 2 : 1).join("/");
        if (!isInstalled(name, resolveDir)) return undefined;
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        return found.errors.length > 0 ? undefined : { path: SHARED_MARK + found.path, external: true };
      });
    },
  };
}

/**
 * Compiles a script and its own modules into a module that imports their packages, and exports a function that runs
 * them afresh. `location` is where its `.cgi` is, from the host's folder.
 */
export async function residentModule(
  script: Script,
  location: string,
  external: readonly string[],
): Promise<ResidentModule> {
  const hasHandler = await hasDefaultExport(script.file);
  const compiled = await compile(script.project.root, {
    entryPoints: [script.file],
    outfile: join(dirname(script.file), "bundle.js"),
    plugins: [sharePackages(external)],
    define: hasHandler ? {} : BOUND_NAMES,
  });
  const { body, imports } = liftImports(compiled.code);
  const code = body
    // Both keep every column in its place.
    .replaceAll(`__require("${SHARED_MARK}`, `  require("${SHARED_MARK}`)
    .replace(/^export default (?=require_[\w$]+\(\);\s*$)/m, (statement) => " ".repeat(statement.length))
    .replace(
      /(?<=^|\n)export \{([^{}]*)\};\s*$/,
      (_, names: string) => `return ${/(\S+) as default\b/.exec(names)?.[1]};`,
    );
  const where = declareLocation(
    `process.getBuiltinModule("node:path").resolve(__tscgi_bundle,"..",${JSON.stringify(location)})`,
  );
  const hoisted = imports.map(({ statement }) => `${statement.replaceAll("\n", " ")};`).join("");
  const map = JSON.parse(compiled.map);
  const shifted = Buffer.from(JSON.stringify({ ...map, mappings: `;${map.mappings}` })).toString("base64");
  return {
    ...compiled,
    hasHandler,
    code: `${hoisted}${where}${DECLARE_META}export default async function __tscgi_main(__tscgi_bound){
${code}}
//# sourceMappingURL=data:application/json;base64,${shifted}`,
  };
}
