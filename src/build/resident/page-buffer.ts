import type { Plugin } from "esbuild";
import { isRuntimeFile } from "../esbuild.js";

/** Gives a host's `html` tag the renderer that is faster once V8 has compiled it. */
export const PAGE_BUFFER: Plugin = {
  name: "tscgi-page-buffer",
  setup(build) {
    build.onResolve({ filter: /^\.\/renderer\.js$/ }, ({ importer, kind, resolveDir }) =>
      isRuntimeFile(importer) ? build.resolve("./page-buffer.js", { kind, resolveDir }) : undefined,
    );
  },
};
