import { join } from "node:path";
import type { Plugin } from "esbuild";
import * as location from "../../gateway/bootstrap/location.js";
import * as prelude from "../../gateway/bootstrap/prelude.js";
import { type Bundle, envFilePath, installingLightClasses, type Neighbours, scriptInfo } from "../cgi-bundle.js";
import { type Compiled, type Generated, META, resolver } from "../esbuild.js";
import { BUNDLE, callCopy, data, declareSurroundings, GeneratedModule, LINES } from "../generated.js";
import { addPackageLookup, compileWithout, importMeta } from "../packages/left-out.js";
import { placeDefines } from "../places.js";
import type { Plan } from "../plan/plan.js";
import { withInlineMap } from "../plan/sources.js";
import { ownSources } from "../record.js";
import { rewrite } from "../syntax/rewrite.js";
import { toCommonJs } from "../wrap.js";
import { guardScripts } from "./guards.js";
import { PAGE_BUFFER } from "./page-buffer.js";
import { retryFailedModules } from "./retry.js";
import { packageId, type ResidentModule, residentModule } from "./script.js";
import { LATE_FS } from "./sharing.js";

/** Tells the two uses of a script's file apart: as a script, and as a module that another script imports. */
const AS_SCRIPT = "?script";

export interface HostOptions extends Neighbours {
  /** The scripts' folder, from the host's. */
  folder: string;
  /** In seconds. With `idle`, the host is a warm build's. */
  timeout: number;
  idle?: number;
}

function provideScripts(modules: Map<string, Compiled>): Plugin {
  return {
    name: "tscgi-scripts",
    setup(build) {
      // Under the script's own path, so that its package.json decides how CommonJS packages are imported.
      build.onResolve({ filter: /\?script$/ }, ({ path }) => ({
        path: path.slice(0, -AS_SCRIPT.length),
        suffix: AS_SCRIPT,
      }));
      build.onLoad({ filter: /\.tsx?$/ }, ({ path, suffix }) => {
        const module = suffix === AS_SCRIPT ? modules.get(path) : undefined;
        return module && { contents: withInlineMap(module.code, JSON.parse(module.map)), loader: "js" };
      });
    },
  };
}

/** Imported late, so that a build with no host does not load one's code. */
const hostBootstrap = () => import("../../gateway/bootstrap/host.js");

/** For each package that a script imports, the module that tells the host that it has loaded. */
async function loadNotices(modules: Map<string, ResidentModule>, root: string): Promise<Generated> {
  const host = await hostBootstrap();
  const notices: Generated = {};
  for (const id of [...modules.values()].flatMap(({ packages }) => packages.map((name) => packageId(root, name)))) {
    const notice = new GeneratedModule();
    notices[id] = notice.add(notice.call(host, "notePackageLoaded", data(id)));
  }
  return notices;
}

/** The packages that a script imports, after those of other scripts that its packages import. */
function packagesOf({ script, inputs }: Plan, modules: Map<string, ResidentModule>): string[] {
  const own = modules.get(script.file)?.packages ?? [];
  const others = [...modules.values()].flatMap(({ packages }) => packages.filter((file) => !own.includes(file)));
  const all = new Set([...others.filter((file) => inputs.includes(file)), ...own]);
  return [...all].map((name) => packageId(script.project.root, name));
}

/** The call that starts the host, with its `HostBuild`. */
async function mainModule(
  plans: Plan[],
  modules: Map<string, ResidentModule>,
  options: HostOptions,
): Promise<GeneratedModule> {
  const host = await hostBootstrap();
  const { folder, timeout, idle, site, place } = options;
  const main = new GeneratedModule();
  const describe = async (plan: Plan) => {
    const { script } = plan;
    const { queuesCallbacks } = modules.get(script.file) as ResidentModule;
    const info = data({ packages: packagesOf(plan, modules), queuesCallbacks });
    const file = main.call(location, "beside", BUNDLE, data(join(folder, `${script.name}.cgi`)));
    const load = `()=>import(${data(script.file + AS_SCRIPT)})`;
    return `[${data(script.name)},{...${await scriptInfo(main, plan)},...${info},file:${file},envFile:${envFilePath(main, script, site)},load:${load}}]`;
  };
  const entries = await Promise.all(plans.map(describe));
  const build = `{file:${BUNDLE},folder:${data(folder)},packages:${data(options.record?.shipped?.folder)},timeout:${timeout},scripts:[${entries}]}`;
  main.add(main.call(host, "mapStackTraces", BUNDLE, LINES));
  const uses = plans.map(({ webClasses }) => webClasses);
  const byNameOnly = uses.every((use) => use.byNameOnly);
  if (uses.some((use) => use.answers)) main.add(await installingLightClasses(main, byNameOnly));
  // For packages. Each script has its own.
  main.add(`${META}=${await importMeta(main, undefined, place)}`);
  addPackageLookup(main, plans, place);
  const start =
    idle === undefined
      ? main.call(host, "runHost", build)
      : main.call(host, "runWarmHost", `{...${build},idle:${idle}}`);
  return main.add(`await ${start}`);
}

/** Bundles all scripts with the code that hosts them. */
export async function bundleHost(plans: Plan[], options: HostOptions): Promise<Bundle> {
  const { root } = (plans[0] as Plan).script.project;
  const { place, folder } = options;
  const modules = new Map<string, ResidentModule>();
  for (const plan of plans)
    modules.set(plan.script.file, await residentModule(plan, join(folder, `${plan.script.name}.cgi`), place));
  const generated = { ...(await loadNotices(modules, root)), main: await mainModule(plans, modules, options) };
  const compiled = await compileWithout(plans, place, {
    entryPoints: ["tscgi-generated:main"],
    plugins: [LATE_FS, PAGE_BUFFER, provideScripts(modules), resolver(generated, [])],
    define: placeDefines(options.site, (plans[0] as Plan).script.project),
    minifyWhitespace: true,
  });
  const inputs = [...modules.values()].flatMap((module) => module.inputs);
  const record = {
    sources: ownSources(inputs, root),
    hosted: Object.fromEntries(plans.map(({ script }) => [script.name, script.settings])),
    external: [...new Set(plans.flatMap(({ external }) => external))],
    ...options.record,
  };
  const code = toCommonJs(rewrite(compiled, guardScripts, retryFailedModules), {
    root,
    prelude: declareSurroundings(callCopy(prelude.host)),
    record,
    runtime: "host",
  });
  const warnings = [...modules.values()].flatMap((module) => module.warnings);
  return { ...compiled, code, inputs, warnings };
}
