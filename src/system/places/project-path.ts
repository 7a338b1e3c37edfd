import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

// The build defines these (`build/places.ts`). Outside a bundle they do not exist.
declare const __tscgi_bundle: string;
declare const __tscgi_site: string | undefined;
declare const __tscgi_data_dir: string;

export const DEFAULT_DATA_DIR = "data";

interface Places {
  folder: string;
  dataDir: string;
}

let known: Places | undefined;

/** The site's folder, and its setting `dataDir`. */
export function places(): Places {
  known ??=
    typeof __tscgi_site === "string"
      ? { folder: resolve(__tscgi_bundle, "..", __tscgi_site), dataDir: __tscgi_data_dir }
      : projectAround(process.cwd());
  return known;
}

/** For code that tscgi has not built, such as a unit test: the nearest folder with a package.json. */
function projectAround(folder: string): Places {
  const manifest = join(folder, "package.json");
  if (existsSync(manifest)) {
    const { tscgi } = JSON.parse(readFileSync(manifest, "utf8").trim());
    return { folder, dataDir: tscgi?.dataDir ?? DEFAULT_DATA_DIR };
  }
  return folder === dirname(folder) ? { folder: resolve(), dataDir: DEFAULT_DATA_DIR } : projectAround(dirname(folder));
}

/**
 * An absolute path from the project's folder in development, and from the folder above the scripts (`dist/`) once built.
 * It is the same in every script, module and job. List the files that you read in the setting `include`.
 * @example readFileSync(projectPath("templates", "mail.txt"), "utf8");
 */
export function projectPath(...parts: string[]): string {
  return join(places().folder, ...parts);
}
