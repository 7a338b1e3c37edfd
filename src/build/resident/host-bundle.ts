import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Plugin } from "esbuild";
import * as prelude from "../../gateway/bootstrap/prelude.js";
import * as watchdog from "../../gateway/bootstrap/watchdog.js";
import {
  type Bundle,
  enablingNodeApps,
  envFilePath,
  installingLightClasses,
  type Neighbours,
  scriptInfo,
} from "../cgi-bundle.js";
import { type Compiled, compile, type Generated, META, resolver } from "../esbuild.js";
import { BUNDLE, callCopy, data, declareSurroundings, GeneratedModule, LINES } from "../generated.js";
import { addPackageLookup, compileWithout, importMeta } from "../packages/left-out.js";
import type { Survey } from "../packages/survey.js";
import { placeDefines } from "../places.js";
import { ownSources } from "../record.js";
import { toCommonJs } from "../wrap.js";
import { retryFailedModules } from "./retry.js";
import { packageId, type ResidentModule, residentModule } from "./script.js";
import { PROVIDE_SHARED } from "./sharing.js";

/** Stands for the build's id, which can only be worked out from the finished code. It is as long as one. */
const ID_PLACEHOLDER = "tscgi-build-id-0";

/** Tells the two uses of a script's file apart: as a script, and as a module that another script imports. */
const AS_SCRIPT = "?script";

export interface HostOptions extends Neighbours {
  /** The scripts' folder, from the host's. */
  folder: string;
  /** In seconds. With `idle`, the host is a warm build's. */
  timeout: number;
  idle?: number;
  /** Changes with the shipped packages, so that a warm host does not go on with the old ones. */
  packagesVersion: string;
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
        return suffix === AS_SCRIPT ? { contents: modules.get(path)?.code ?? "", loader: "js" } : undefined;
      });
    },
  };
}

/** The program of a warm host's watchdog thread. */
async function bundleWatchdog(root: string): Promise<string> {
  const main = new GeneratedModule();
  const stdin = { contents: String(main.add(main.call(watchdog, "runWatchdogThread"))), resolveDir: root };
  return (await compile(root, { stdin, format: "cjs", minify: true })).code;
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
function packagesOf({ script, inputs }: Survey, modules: Map<string, ResidentModule>): string[] {
  const own = modules.get(script.file)?.packages ?? [];
  const others = [...modules.values()].flatMap(({ packages }) => packages.filter((file) => !own.includes(file)));
  const all = new Set([...others.filter((file) => inputs.includes(file)), ...own]);
  return [...all].map((name) => packageId(script.project.root, name));
}

/** The call that starts the host, with its `HostBuild`. */
async function mainModule(
  surveys: Survey[],
  modules: Map<string, ResidentModule>,
  options: HostOptions,
): Promise<GeneratedModule> {
  const host = await hostBootstrap();
  const { folder, timeout, idle, site, place } = options;
  const { root } = (surveys[0] as Survey).script.project;
  const main = new GeneratedModule();
  const entries = surveys.map((survey) => {
    const { script } = survey;
    const info = data({ ...scriptInfo(survey), packages: packagesOf(survey, modules) });
    const load = `()=>import(${data(script.file + AS_SCRIPT)})`;
    return `[${data(script.name)},{...${info},envFile:${envFilePath(main, script, site)},load:${load}}]`;
  });
  const build = `{file:${BUNDLE},folder:${data(folder)},timeout:${timeout},scripts:[${entries}]}`;
  main.add(main.call(host, "mapStackTraces", BUNDLE, LINES));
  if (surveys.some(({ hasPackages }) => hasPackages)) main.add(main.call(host, "explainPackageFailures", "__dirname"));
  if (surveys.some(({ mayServe }) => mayServe)) main.add(await enablingNodeApps(main));
  const uses = surveys.map(({ webClasses }) => webClasses);
  const byNameOnly = uses.every((use) => use.byNameOnly);
  if (uses.some((use) => use.answers)) main.add(await installingLightClasses(main, byNameOnly));
  // For packages. Each script has its own.
  main.add(`${META}=${await importMeta(main, undefined, place)}`);
  addPackageLookup(main, surveys, place);
  const start =
    idle === undefined
      ? main.call(host, "runHost", build)
      : main.call(
          host,
          "runWarmHost",
          `{...${build},...${data({ id: ID_PLACEHOLDER, idle, watchdog: await bundleWatchdog(root) })}}`,
        );
  return main.add(`await ${start}`);
}

/** Bundles all scripts with the code that hosts them. */
export async function bundleHost(surveys: Survey[], options: HostOptions): Promise<Bundle & { id: string }> {
  const { root } = (surveys[0] as Survey).script.project;
  const { place, folder } = options;
  const modules = new Map<string, ResidentModule>();
  for (const survey of surveys)
    modules.set(survey.script.file, await residentModule(survey, join(folder, `${survey.script.name}.cgi`), place));
  const generated = { ...(await loadNotices(modules, root)), main: await mainModule(surveys, modules, options) };
  const compiled = await compileWithout(surveys, place, {
    entryPoints: ["tscgi-generated:main"],
    plugins: [PROVIDE_SHARED, provideScripts(modules), resolver(generated, [])],
    define: placeDefines(options.site, (surveys[0] as Survey).script.project),
    minifyWhitespace: true,
  });
  const inputs = [...modules.values()].flatMap((module) => module.inputs);
  const record = {
    sources: ownSources(inputs, root),
    hosted: Object.fromEntries(surveys.map(({ script }) => [script.name, script.settings])),
    external: [...new Set(surveys.flatMap(({ external }) => external))],
    ...options.record,
  };
  const code = toCommonJs(retryFailedModules(compiled), {
    root,
    prelude: declareSurroundings(callCopy(prelude.host)),
    record,
    runtime: "host",
  });
  const id = createHash("sha256")
    .update(code)
    .update(options.packagesVersion)
    .digest("hex")
    .slice(0, ID_PLACEHOLDER.length);
  const warnings = [...modules.values()].flatMap((module) => module.warnings);
  return { ...compiled, code: code.replace(data(ID_PLACEHOLDER), data(id)), id, inputs, warnings };
}
