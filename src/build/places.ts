// Tells `projectPath`, `dataPath` and the log file where the site is. A bundle that uses none of them does not grow.
import { join } from "node:path";
import { DEFAULT_DATA_DIR } from "../system/places/project-path.js";
import { data } from "./generated.js";
import { CODE_ROOT } from "./own-package.js";

/** The settings that name a site's places. A relative path starts at the folder above the scripts. */
export interface PlaceSettings {
  dataDir?: string | undefined;
  logFile?: string | undefined;
}

/** esbuild's `define` for a bundle that holds the runtime. `site` is absolute, or starts at the bundle's folder. */
export function placeDefines(site: string, { dataDir, logFile }: PlaceSettings): Record<string, string> {
  return {
    __tscgi_site: data(site),
    __tscgi_data_dir: data(dataDir ?? DEFAULT_DATA_DIR),
    __tscgi_log_file: logFile === undefined ? "undefined" : data(logFile),
  };
}

/** What a bundle's record says of its places, for `tscgi doctor`. */
export interface PlacesRecord extends PlaceSettings {
  /** Whether the bundle holds `dataPath`. */
  storesData?: true | undefined;
}

/** `sizes` has the bytes that each file has become. */
export function placesRecord(sizes: ReadonlyMap<string, number>, { dataDir, logFile }: PlaceSettings): PlacesRecord {
  const storesData = [".js", ".ts"].some((ending) => sizes.get(join(CODE_ROOT, `system/places/data-path${ending}`)));
  return { dataDir, logFile, storesData: storesData || undefined };
}
