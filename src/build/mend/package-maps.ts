import { readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";
import { withInlineMap } from "../plan/sources.js";

/**
 * Passes over a package's own source map, as Node does. Names are restored from the text that a bundle's map leads to,
 * and that must be the code that the package runs, not what it was made from. esbuild takes a file's last map, and
 * drops an empty one.
 */
export const NO_PACKAGE_MAPS: Plugin = {
  name: "tscgi-no-package-maps",
  setup(build) {
    build.onLoad({ filter: /\/node_modules\/.*\.[cm]?js$/, namespace: "file" }, async ({ path, with: attributes }) => {
      if (attributes.type) return undefined;
      return { contents: withInlineMap(await readFile(path, "utf8"), { version: 3, sources: [], mappings: "" }) };
    });
  },
};
