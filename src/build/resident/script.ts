import { createHash } from "node:crypto";
import { dirname, join, relative, resolve } from "node:path";
import * as location from "../../gateway/bootstrap/location.js";
import { type Compiled, compile, META } from "../esbuild.js";
import { BUNDLE, data, GeneratedModule } from "../generated.js";
import { liftImports } from "../imports.js";
import { scriptIsMain } from "../mend/main-check.js";
import { keepPlaces } from "../mend/places.js";
import { importMeta, type Placement } from "../packages/left-out.js";
import type { Survey } from "../packages/survey.js";
import { BOUND, BOUND_NAMES, BOUND_TIMERS, guardAfterExit } from "./bound.js";
import { differences } from "./differences.js";
import { SHARED_MARK, sharedPackage, sharePackages } from "./sharing.js";

export interface ResidentModule extends Compiled {
  /** The packages that it imports, in order. Each import is followed by one of the generated module `packageId(it)`. */
  packages: string[];
}

/** Names a package in a host, without the path that it had where it was built. */
export function packageId(root: string, name: string): string {
  return createHash("sha256").update(name.replace(root, "")).digest("hex").slice(0, 12);
}

const ARGUMENTS = "__tscgi_argv";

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
 * them afresh, and is async only if it has to be. `path` is where its `.cgi` is, from the host's folder.
 */
export async function residentModule(survey: Survey, path: string, place: Placement): Promise<ResidentModule> {
  const { script, hasHandler, external } = survey;
  const { root } = script.project;
  const own = await compile(root, {
    entryPoints: [script.file],
    outfile: join(dirname(script.file), "bundle.js"),
    plugins: [...(hasHandler ? [] : [BOUND_TIMERS]), sharePackages(external), scriptIsMain(script.file)],
    define: { "process.argv": ARGUMENTS, ...(!hasHandler && BOUND_NAMES) },
  });
  const compiled = guardAfterExit(keepPlaces(own, survey, dirname(script.file)));
  const { body, imports } = liftImports(compiled.code);
  const code = body
    // Both keep every column in its place.
    .replaceAll(`__require("${SHARED_MARK}`, `  require("${SHARED_MARK}`)
    .replace(/^export default (?=require_[\w$]+\(\);\s*$)/m, (statement) => " ".repeat(statement.length))
    .replace(
      /(?<=^|\n)export \{([^{}]*)\};\s*$/,
      (_, names: string) => `return{handler:${/(\S+) as default\b/.exec(names)?.[1]}};`,
    );
  const where = await surroundings(survey, path, place);
  const hoisted = imports.map((it) => {
    const name = sharedPackage(it.path);
    return `${it.statement.replaceAll("\n", " ")};${name ? `import"tscgi-generated:${packageId(root, name)}";` : ""}`;
  });
  const map = JSON.parse(compiled.map);
  const shifted = Buffer.from(JSON.stringify({ ...map, mappings: `;${map.mappings}` })).toString("base64");
  return {
    ...compiled,
    packages: imports.flatMap((it) => sharedPackage(it.path) ?? []),
    warnings: differences(own, survey, (source) => relative(root, resolve(script.file, "..", source))),
    code: `${hoisted.join("")}${where}export default ${/\bawait\b/.test(code) ? "async " : ""}function __tscgi_main(${BOUND}){
${code}}
//# sourceMappingURL=data:application/json;base64,${shifted}`,
  };
}
