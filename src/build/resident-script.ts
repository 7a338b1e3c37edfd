import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { Plugin } from "esbuild";
import * as location from "../gateway/bootstrap/location.js";
import { type Compiled, compile, isInPackage, META } from "./esbuild.js";
import { BUNDLE, data, GeneratedModule } from "./generated.js";
import { IMPORT_MARK, liftImports } from "./imports.js";
import { scriptIsMain } from "./mend/main-check.js";
import { packageName } from "./packages/installed.js";
import { importMeta, type Placement } from "./packages/left-out.js";
import type { Survey } from "./packages/survey.js";
import { isInstalled } from "./project.js";

/** Marks an import that the host's own bundle resolves, once for all requests and scripts. */
export const SHARED_MARK = `${IMPORT_MARK}shared:`;

/** See `REQUEST_BOUND`. */
const BOUND_NAMES = {
  setTimeout: "__tscgi_bound.setTimeout",
  setInterval: "__tscgi_bound.setInterval",
  "process.on": "__tscgi_bound.on",
  "process.once": "__tscgi_bound.once",
};

const ARGUMENTS = "__tscgi_argv";

/** Leaves packages out. What counts is being found in a node_modules, so a path alias is the script's own code. */
function sharePackages(external: readonly string[]): Plugin {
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

/** Declares what tells a script where it is, as if it ran from its `.cgi` at `path`. */
async function surroundings(survey: Survey, path: string, place: Placement): Promise<GeneratedModule> {
  const module = new GeneratedModule();
  return module.add(
    `var __filename=${module.call(location, "beside", BUNDLE, data(path))}`,
    `var __dirname=${module.call(location, "beside", "__filename", data("."))}`,
    `var ${ARGUMENTS}=${module.call(location, "scriptArguments", "__filename")}`,
    `var ${META}=${await importMeta(module, survey, place)}`,
  );
}

/**
 * Compiles a script and its own modules into a module that imports their packages, and exports a function that runs
 * them afresh. `path` is where its `.cgi` is, from the host's folder.
 */
export async function residentModule(survey: Survey, path: string, place: Placement): Promise<Compiled> {
  const { script, hasHandler, external } = survey;
  const compiled = await compile(script.project.root, {
    entryPoints: [script.file],
    outfile: join(dirname(script.file), "bundle.js"),
    plugins: [sharePackages(external), scriptIsMain(script.file)],
    define: { "process.argv": ARGUMENTS, ...(!hasHandler && BOUND_NAMES) },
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
  const where = await surroundings(survey, path, place);
  const hoisted = imports.map(({ statement }) => `${statement.replaceAll("\n", " ")};`).join("");
  const map = JSON.parse(compiled.map);
  const shifted = Buffer.from(JSON.stringify({ ...map, mappings: `;${map.mappings}` })).toString("base64");
  return {
    ...compiled,
    code: `${hoisted}${where}export default async function __tscgi_main(__tscgi_bound){
${code}}
//# sourceMappingURL=data:application/json;base64,${shifted}`,
  };
}
