import { createHash } from "node:crypto";
import { dirname, isAbsolute, join, relative } from "node:path";
import type { Plugin } from "esbuild";
import { type Bundle, MAP_STACK_TRACES, scriptInfo } from "./cgi-bundle.js";
import { compile, resolver, runtimeModule } from "./esbuild.js";
import { type ResidentModule, residentModule, SHARED_MARK } from "./resident-script.js";
import type { Script } from "./scripts.js";
import { declareLocation, ownSources, toCommonJs } from "./wrap.js";

/** Stands for the build's id, which can only be worked out from the finished code. It is as long as one. */
const ID_PLACEHOLDER = "tscgi-build-id-0";

/** Tells the two uses of a script's file apart: as a script, and as a module that another script imports. */
const AS_SCRIPT = "?script";

/** Needs nothing of CommonJS: Node reads a file with no extension as an ES module under `"type": "module"`. */
const PRELUDE = `var __tscgi_bundle=process.getBuiltinModule("node:fs").realpathSync(process.argv[1]),require=process.getBuiltinModule("node:module").createRequire(__tscgi_bundle);${declareLocation("__tscgi_bundle")}`;

export interface HostOptions {
  /** Where the host and the scripts will be. */
  file: string;
  out: string;
  external: readonly string[];
  /** In seconds. With `idle`, the host is a warm build's. */
  timeout: number;
  idle?: number;
}

function provideScripts(modules: Map<string, ResidentModule>): Plugin {
  return {
    name: "tscgi-scripts",
    setup(build) {
      build.onResolve({ filter: new RegExp(`^${SHARED_MARK}`) }, ({ path, kind, resolveDir }) => {
        const target = path.slice(SHARED_MARK.length);
        return isAbsolute(target) ? { path: target } : build.resolve(target, { kind, resolveDir });
      });
      // Under the script's own path, so that its package.json decides how CommonJS packages are imported.
      build.onResolve({ filter: /\?script$/ }, ({ path }) => ({
        path: path.slice(0, -AS_SCRIPT.length),
        suffix: AS_SCRIPT,
      }));
      build.onLoad({ filter: /\.ts$/ }, ({ path, suffix }) => {
        return suffix === AS_SCRIPT ? { contents: modules.get(path)?.code ?? "", loader: "js" } : undefined;
      });
    },
  };
}

/** The program of a warm host's watchdog thread. */
async function bundleWatchdog(root: string): Promise<string> {
  const entryPoints = [JSON.parse(runtimeModule("gateway/warm/watchdog-thread"))];
  return (await compile(root, { entryPoints, format: "cjs", minify: true })).code;
}

/** Bundles all scripts with the code that hosts them. */
export async function bundleHost(scripts: Script[], options: HostOptions): Promise<Bundle & { id: string }> {
  const { external, timeout, idle } = options;
  const root = (scripts[0] as Script).project.root;
  const folder = relative(dirname(options.file), options.out) || ".";
  const modules = new Map<string, ResidentModule>();
  for (const script of scripts)
    modules.set(script.file, await residentModule(script, join(folder, `${script.name}.cgi`), external));
  const entries = scripts.map((script) => {
    const info = JSON.stringify({ ...scriptInfo(script), hasHandler: modules.get(script.file)?.hasHandler });
    return `[${JSON.stringify(script.name)}, { ...${info}, load: () => import(${JSON.stringify(script.file + AS_SCRIPT)}) }]`;
  });
  const build = `{ file: __tscgi_bundle, folder: ${JSON.stringify(folder)}, timeout: ${timeout}, scripts: [${entries.join(",")}] }`;
  const start =
    idle === undefined
      ? `import { runHost } from ${runtimeModule("gateway/fastcgi/host")}; await runHost(${build});`
      : `import { runWarmHost } from ${runtimeModule("gateway/warm/host")}; await runWarmHost({ ...${build}, id: "${ID_PLACEHOLDER}", idle: ${idle}, watchdog: ${JSON.stringify(await bundleWatchdog(root))} });`;
  const compiled = await compile(root, {
    entryPoints: ["tscgi-generated:main"],
    plugins: [provideScripts(modules), resolver({ main: `${MAP_STACK_TRACES} ${start}` }, external, [])],
    minifyWhitespace: true,
  });
  const inputs = [...modules.values()].flatMap((module) => module.inputs);
  const hosted = Object.fromEntries(scripts.map(({ name, settings }) => [name, settings]));
  const code = toCommonJs(compiled, root, PRELUDE, { sources: ownSources(inputs, root), hosted, external });
  const id = createHash("sha256").update(code).digest("hex").slice(0, ID_PLACEHOLDER.length);
  return { code: code.replace(`"${ID_PLACEHOLDER}"`, `"${id}"`), id, inputs, warnings: [] };
}
