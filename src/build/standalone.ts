// Bundles a module of tscgi's own into one file, to run where tscgi is not installed.
import { join } from "node:path";
import * as esbuild from "esbuild";
import { CODE_ROOT, OWN_PACKAGE } from "./own-package.js";

/** tscgi's dependencies are left out, so the module may import them and must not call them. */
const WITHOUT_INSTALLATION: esbuild.Plugin = {
  name: "without-installation",
  setup(build) {
    build.onResolve({ filter: /^[@\w][^:]*$/ }, ({ path }) => ({ path, namespace: "absent", sideEffects: false }));
    build.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = {};" }));
    build.onLoad({ filter: /[/\\]own-package\.[jt]s$/ }, () => ({
      contents: JSON.stringify({ CODE_ROOT: "", PACKAGE_ROOT: "", OWN_PACKAGE }),
      loader: "json",
    }));
  },
};

/** `module` is a path below `src/`, with no ending. The result is CommonJS. */
export async function standalone(module: string): Promise<string> {
  const { outputFiles } = await esbuild.build({
    entryPoints: [join(CODE_ROOT, `${module}.js`)],
    bundle: true,
    format: "cjs",
    platform: "node",
    target: "node20.19",
    minify: true,
    define: { "import.meta.url": '"file:///"' },
    logLevel: "silent",
    write: false,
    plugins: [WITHOUT_INSTALLATION],
  });
  return outputFiles[0]?.text as string;
}
