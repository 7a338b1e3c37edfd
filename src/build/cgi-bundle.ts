import { relative } from "node:path";
import type { ScriptInfo } from "../exchange/arrival.js";
import { LAZY_FS, SHORT_NAMES } from "./cold-start.js";
import { compile, hasDefaultExport, resolver, runtimeModule } from "./esbuild.js";
import type { Script } from "./scripts.js";
import { declareLocation, ownSources, toCommonJs } from "./wrap.js";

/** A finished file, less its `#!` line. */
export interface Bundle {
  code: string;
  inputs: string[];
  warnings: string[];
}

export interface BundleOptions {
  external: readonly string[];
  /** Where the script is to believe that it is, if not where the bundle is: absolute, or from the bundle's folder. */
  location?: string;
  /** Whether it is for Bun, and no use to Node. */
  bun?: boolean;
}

export function scriptInfo(script: Script): ScriptInfo {
  return { source: relative(script.project.root, script.file), settings: script.settings };
}

/** The generated code that makes stack traces name source files. */
export const MAP_STACK_TRACES = `import { mapStackTraces } from ${runtimeModule("system/stack-trace")};
mapStackTraces(__tscgi_bundle, __tscgi_lines);`;

/** Bundles a script with the bootstrap that runs it once, as a CGI process or from a shell. */
export async function bundleCgi(script: Script, { external, location, bun }: BundleOptions): Promise<Bundle> {
  const { root } = script.project;
  const file = JSON.stringify(script.file);
  // A module of its own, so that it has run before the script and its packages load.
  const start = `${MAP_STACK_TRACES}
    import { startCgi } from ${runtimeModule("gateway/cgi/start")};
    export const __tscgi_run = startCgi(${JSON.stringify(scriptInfo(script))});`;
  const ending = (await hasDefaultExport(script.file))
    ? `import __tscgi_handler from ${file};
       import { finishWithHandler } from ${runtimeModule("gateway/cgi/default-export")};
       await finishWithHandler(__tscgi_run, __tscgi_handler);`
    : `import ${file};
       __tscgi_run.noteReturn("script");`;
  const main = `import { __tscgi_run } from "tscgi-generated:start"; ${ending}`;
  const compiled = await compile(root, {
    entryPoints: ["tscgi-generated:main"],
    plugins: [SHORT_NAMES, ...(bun ? [LAZY_FS] : []), resolver({ start, main }, external, [script.file])],
    // Tagged templates are the commonest place for a character that esbuild can't escape.
    supported: bun ? { "template-literal": false } : {},
    minifyWhitespace: true,
  });
  const moved =
    location &&
    `${declareLocation(`require("node:path").resolve(__dirname,${JSON.stringify(location)})`)}require=require("node:module").createRequire(__filename);`;
  const record = {
    name: script.name,
    settings: script.settings,
    sources: ownSources([script.file, ...compiled.inputs], root),
    external,
  };
  const prelude = `var __tscgi_bundle=__filename;${moved ?? ""}`;
  return { ...compiled, code: toCommonJs(compiled, root, prelude, record, bun) };
}
