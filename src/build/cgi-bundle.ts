import { relative } from "node:path";
import type { ScriptInfo } from "../exchange/arrival.js";
import * as holdUp from "../exchange/hold-up.js";
import * as cold from "../gateway/bootstrap/cold.js";
import * as location from "../gateway/bootstrap/location.js";
import * as packageFailure from "../gateway/bootstrap/package-failure.js";
import { movedScript } from "../gateway/bootstrap/prelude.js";
import { LAZY_FS, lateBuiltins, SHORT_NAMES } from "./cold-start.js";
import { type Compiled, type Generated, META, resolver } from "./esbuild.js";
import { BUNDLE, callCopy, data, declareSurroundings, GeneratedModule, LINES } from "./generated.js";
import { CACHE } from "./loader.js";
import { addPackageLookup, compileWithout, importMeta, type Placement } from "./packages/left-out.js";
import { placeDefines, placesRecord } from "./places.js";
import type { Plan } from "./plan/plan.js";
import { type BuildRecord, ownSources } from "./record.js";
import type { Script } from "./scripts.js";
import { toCommonJs } from "./wrap.js";

/** A finished file, less its `#!` line. */
export type Bundle = Omit<Compiled, "map">;

/** What lies around a bundle. Each path is absolute, or starts at the bundle's folder. */
export interface Neighbours {
  /** The folder in which a relative `envFile` is. */
  site: string;
  place?: Placement;
  /** What the record is to say of these. */
  record?: Partial<BuildRecord>;
}

export interface BundleOptions extends Neighbours {
  /** Where the script is to believe that it is, if not where the bundle is. */
  location?: string;
  /** Whether it is for Bun, and no use to Node. */
  bun?: boolean;
  /** Whether it is for development. It then keeps no code cache, and is otherwise loaded in the same way. */
  scratch?: boolean;
}

/** An expression in `module` for a script's `ScriptInfo`. The code for Node apps is imported late, since few need it. */
export async function scriptInfo(module: GeneratedModule, plan: Plan): Promise<string> {
  const { script, hasHandler, keepsOpen } = plan;
  const info: ScriptInfo = {
    source: relative(script.project.root, script.app ? script.path : script.file),
    settings: script.settings,
    hasHandler,
    ...(keepsOpen.length > 0 && { keepsOpen }),
  };
  const parts = [`...${data(info)}`];
  if (plan.hasPackages) parts.push(`advise:${module.call(packageFailure, "packageAdviser", "__dirname")}`);
  if (script.start)
    parts.push(`nodeApps:${module.call(await import("../gateway/apps/run.js"), "runApp", data(script.start))}`);
  else if (plan.mayServe)
    parts.push(`nodeApps:${module.call(await import("../gateway/bootstrap/node-apps.js"), "enableNodeApps")}`);
  return `{${parts}}`;
}

/** An expression in `module` for the absolute path of a script's env file, if it has that setting. */
export function envFilePath(module: GeneratedModule, { envFile }: Script, site: string): string | undefined {
  return (
    envFile && module.call(location, "beside", BUNDLE, data(envFile.startsWith("/") ? envFile : `${site}/${envFile}`))
  );
}

/** A statement in `module` that brings in the light `Headers`, `Request` and `Response`. */
export async function installingLightClasses(module: GeneratedModule, byNameOnly: boolean): Promise<string> {
  return module.call(await import("../gateway/globals/light-classes.js"), "installLightClasses", data(byNameOnly));
}

const hasLoader = ({ script, uncacheable }: Plan, { bun }: BundleOptions) => !bun && script.codeCache && !uncacheable;

/** The first statements of any program: stack traces, `import.meta`, and finding packages by name. */
export async function programStart(plan: Plan, { place }: Neighbours): Promise<GeneratedModule> {
  const start = new GeneratedModule();
  start.add(start.call(cold, "mapStackTraces", BUNDLE, LINES));
  if (plan.script.project.logFile) start.add(start.call(await import("../gateway/globals/log-stderr.js"), "logStderr"));
  if (plan.usesMeta) start.add(`${META}=${await importMeta(start, plan, place)}`);
  addPackageLookup(start, [plan], place);
  return start;
}

/** A module of its own, so that it has run before the script and its packages load. */
async function startModule(plan: Plan, options: BundleOptions): Promise<GeneratedModule> {
  const { site, bun } = options;
  const start = await programStart(plan, options);
  // For one request they only pay if Node's own need not be loaded.
  if (plan.webClasses.answers && plan.webClasses.byNameOnly && !bun)
    start.add(await installingLightClasses(start, true));
  const [info, envFile] = [await scriptInfo(start, plan), envFilePath(start, plan.script, site)];
  const run = envFile ? start.call(cold, "startCgiWithEnvFile", info, envFile) : start.call(cold, "startCgi", info);
  start.add(`export const __tscgi_run=${run}`);
  // `serve` and `run` show no warnings.
  if (plan.exportAdvice) start.add(`__tscgi_run.hint=${data(plan.exportAdvice)}`);
  return hasLoader(plan, options) ? start.add(start.call(cold, "trainCodeCache", "__tscgi_run", CACHE)) : start;
}

function mainModule({ script, hasHandler, keepsOpen }: Plan): GeneratedModule {
  const main = new GeneratedModule().add(`import{__tscgi_run}from"tscgi-generated:start"`);
  if (!hasHandler) {
    main.add(`import${data(script.file)}`, main.call(cold, "finishScript", "__tscgi_run"));
    return keepsOpen.length > 0 ? main.add(main.call(holdUp, "explainHoldUp", "__tscgi_run")) : main;
  }
  const finish = main.call(cold, "finishWithHandler", "__tscgi_run", "__tscgi_handler");
  return main.add(`import __tscgi_handler from${data(script.file)}`, `await ${finish}`);
}

/** Bundles a script with the bootstrap that runs it once, as a CGI process or from a shell. */
export async function bundleCgi(plan: Plan, options: BundleOptions) {
  return bundleProgram(plan, options, { start: await startModule(plan, options), main: mainModule(plan) });
}

/** Bundles `generated.main`, which imports the other generated modules and then the script. `notes` are for the report. */
export async function bundleProgram(
  plan: Plan,
  options: BundleOptions,
  generated: Generated,
): Promise<Bundle & { notes: string[] }> {
  const { script, external } = plan;
  const { root } = script.project;
  const { place, bun } = options;
  const compiled = await compileWithout([plan], place, {
    entryPoints: ["tscgi-generated:main"],
    plugins: [
      SHORT_NAMES,
      lateBuiltins(plan.graph.deferred),
      ...(bun ? [LAZY_FS] : []),
      resolver(generated, plan.graph.mayDropScript ? [script.file] : []),
    ],
    // Tagged templates are the commonest place for a character that esbuild can't escape.
    supported: bun ? { "template-literal": false } : {},
    define: placeDefines(options.site, script.project),
    minifyWhitespace: true,
  });
  const record: BuildRecord = {
    name: script.name,
    settings: script.settings,
    sources: ownSources(script.app ? [script.path] : [script.file, ...compiled.inputs, ...plan.assets.inputs], root),
    isApp: script.app && true,
    external,
    envFile: script.envFile,
    codeCache: script.codeCache ? undefined : false,
    places: placesRecord(compiled.sizes, script.project),
    ...options.record,
  };
  const prelude = options.location
    ? declareSurroundings(callCopy(movedScript, "__filename", data(options.location)))
    : `var ${BUNDLE}=__filename;`;
  const loader = !hasLoader(plan, options) ? undefined : options.scratch ? "uncached" : "cached";
  const code = toCommonJs(compiled, {
    root,
    prelude,
    record,
    runtime: bun ? "bun" : "node",
    loader,
  });
  const note = `It starts without the code cache, since ${plan.uncacheable} may compile text that has an import() in it.`;
  return { ...compiled, code, notes: !bun && script.codeCache && plan.uncacheable ? [note] : [] };
}
