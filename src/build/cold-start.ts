// What makes the runtime's share of a cold bundle start sooner. A script's own code is left as it is.
import { readFile } from "node:fs/promises";
import { type Plugin, transform } from "esbuild";
import * as lazy from "../gateway/bootstrap/lazy-fs.js";
import { isRuntimeFile } from "./esbuild.js";
import { GeneratedModule } from "./generated.js";
import { CODE_ROOT } from "./own-package.js";

const shortened = new Map<string, Promise<string>>();

async function shorten(path: string): Promise<string> {
  const loader = path.endsWith(".ts") ? "ts" : "js";
  return (await transform(await readFile(path), { loader, minifyIdentifiers: true, minifySyntax: true })).code;
}

/** Shortens the names that the runtime does not export. A script's names must stay, for its stack traces. */
export const SHORT_NAMES: Plugin = {
  name: "tscgi-short-names",
  setup(build) {
    build.onLoad({ filter: /\.[jt]s$/, namespace: "file" }, async ({ path }) => {
      if (!isRuntimeFile(path)) return undefined;
      if (!shortened.has(path)) shortened.set(path, shorten(path));
      return { contents: (await shortened.get(path)) as string };
    });
  },
};

/** Has the runtime load `node:fs` on first use. Node starts with it loaded, and Bun does not. */
export const LAZY_FS: Plugin = {
  name: "tscgi-lazy-fs",
  setup(build) {
    build.onResolve({ filter: /^node:fs$/ }, ({ path, importer, namespace }) => {
      return namespace === "file" && isRuntimeFile(importer) ? { path, namespace: "tscgi-lazy" } : undefined;
    });
    build.onLoad({ filter: /^/, namespace: "tscgi-lazy" }, () => {
      const module = new GeneratedModule();
      return { contents: String(module.add(`module.exports=${module.call(lazy, "lazyFs")}`)), resolveDir: CODE_ROOT };
    });
  },
};
