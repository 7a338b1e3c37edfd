import { readFileSync, statSync } from "node:fs";
import { relative } from "node:path";
import type { Settings } from "../request/settings.js";
import { isRuntimeFile } from "./esbuild.js";
import type { PlacesRecord } from "./places.js";

/** What a bundle's last line says of it, for `tscgi doctor` and for later builds. */
export interface BuildRecord {
  /** The project's files that went in, from its root. The script is first. */
  sources: string[];
  /** The script's name and settings. A FastCGI host has none. */
  name?: string;
  settings?: Settings;
  /** The settings of each script in a host, by name. */
  hosted?: Record<string, Settings>;
  external: readonly string[];
  /** Tells this project's outputs from another's in the same folder. */
  owner?: string | undefined;
  /** The script's path from the owner's root. It may be a link, or lie in another project, unlike the first of `sources`. */
  path?: string | undefined;
  /** Whether it starts an app that another tool has built. */
  isApp?: true | undefined;
  /** The setting, as it was given. */
  envFile?: string | undefined;
  places?: PlacesRecord | undefined;
  /** Whether a script was built with that setting off. */
  codeCache?: false | undefined;
  /** The names of the assets that it has the URLs of. */
  assets?: string[] | undefined;
  /** The shipped packages' folder, from the bundle's, and the paths in it that the bundle needs. */
  shipped?: { folder: string; paths: string[] } | undefined;
}

const RECORD_MARK = "//# tscgi=";

export function recordLine(record: BuildRecord): string {
  return `${RECORD_MARK}${JSON.stringify(record).replace(/[\u2028\u2029]/g, "")}\n`;
}

export function readRecord(bundle: string): BuildRecord | undefined {
  const at = bundle.lastIndexOf(`\n${RECORD_MARK}`);
  try {
    return at < 0 ? undefined : JSON.parse(bundle.slice(at + 1 + RECORD_MARK.length));
  } catch {
    return undefined;
  }
}

/** The record in `file`. There is none in what is missing, closed, or not tscgi's. */
export function recordIn(file: string): BuildRecord | undefined {
  try {
    return statSync(file).isFile() ? readRecord(readFileSync(file, "utf8")) : undefined;
  } catch {
    return undefined;
  }
}

/** The project's own files among a build's inputs. */
export function ownSources(inputs: string[], root: string): string[] {
  return [...new Set(inputs)]
    .filter((file) => !isRuntimeFile(file) && !file.includes("/node_modules/"))
    .map((file) => relative(root, file));
}
