import { readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";

const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=\S*\s*$(?![\s\S])/m;

/**
 * Passes over a package's own source map, as Node does. Names are restored from the text that a bundle's map leads to,
 * and that must be the code that the package runs, not what it was made from.
 */
export const NO_PACKAGE_MAPS: Plugin = {
  name: "tscgi-no-package-maps",
  setup(build) {
    build.onLoad({ filter: /\/node_modules\/.*\.[cm]?js$/, namespace: "file" }, async ({ path, with: attributes }) => {
      const source = attributes.type ? "" : await readFile(path, "utf8");
      const contents = source.replace(MAP_COMMENT, "");
      return contents === source ? undefined : { contents };
    });
  },
};
