// What makes a cold bundle start sooner, or in less room. A script's own code is left as it is.
import { readFile } from "node:fs/promises";
import { type Plugin, transform } from "esbuild";
import * as lazy from "../gateway/bootstrap/lazy-fs.js";
import { isRuntimeFile } from "./esbuild.js";
import { GeneratedModule } from "./generated.js";
import { CODE_ROOT } from "./own-package.js";
import { uses, WEB_CLASSES } from "./plan/facts.js";
import type { Plan } from "./plan/plan.js";
import { isBuiltinModule } from "./specifiers.js";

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

/**
 * Has each of the `deferred` files load Node's modules when it runs. esbuild would move those imports to the top, and
 * every request would pay for `node:http` and `node:tls` because one route may `import()` a mailer.
 */
export function lateBuiltins(deferred: ReadonlySet<string>): Plugin {
  return {
    name: "tscgi-late-builtins",
    setup(build) {
      if (deferred.size === 0) return;
      build.onResolve({ filter: /^[a-z]/ }, ({ path, importer, kind }) => {
        const isLate = kind === "import-statement" && deferred.has(importer) && isBuiltinModule(path);
        return isLate ? { path, namespace: "tscgi-late", sideEffects: false } : undefined;
      });
    },
  };
}

/** Node's `fetch()` has a parser in WebAssembly, which Node 20 starts as soon as any of these is touched. */
const WASM_USERS = ["WebAssembly", "fetch", "FormData", "WebSocket", "EventSource", "MessageEvent", ...WEB_CLASSES];

/** Whether a script may start WebAssembly. Code that the plan has not seen may. A false alarm costs a millisecond. */
export function mayUseWasm({ facts, included, graph, needed }: Plan): boolean {
  if (!graph.isWhole || needed.length > 0) return true;
  return [...facts.values(), ...included.values()].some(
    (it) =>
      it.computesLoads ||
      it.compilesText ||
      it.handedOn.has("globalThis") ||
      uses(it, "node:worker_threads", "node:vm", "node:wasi", "node:http", "node:https") ||
      WASM_USERS.some((name) => uses(it, name) || it.accessed.has(name) || it.defined.has(name)),
  );
}
