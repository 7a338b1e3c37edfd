import { readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";

const MAIN_CHECK =
  /(?<=\b(?:if *\(|const \w+ *=) *!?)(?:import\.meta\.main\b|require\.main *===? *module\b|module *===? *require\.main\b)/g;

/** Makes `if (import.meta.main)` and `if (require.main === module)` true in the script itself, and in no other module. */
export function scriptIsMain(file: string): Plugin {
  return {
    name: "tscgi-main",
    setup(build) {
      build.onLoad({ filter: /\.tsx?$/, namespace: "file" }, async ({ path }) => {
        const source = path === file ? await readFile(file, "utf8") : "";
        // Of the same length, so that every column keeps its place.
        const contents = source.replace(MAIN_CHECK, (check) => "true".padEnd(check.length));
        return contents === source ? undefined : { contents, loader: "default" };
      });
    },
  };
}
