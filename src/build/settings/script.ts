// The settings that hold for all scripts, and that a script can also have for itself.
import { normalize } from "node:path";
import { DEFAULT_SETTINGS, parseSetting, type Settings } from "../../request/settings.js";
import { CliError } from "../errors.js";
import type { Given } from "./given.js";

/** The settings that only the build reads. They have no `TSCGI_*` variable. */
export interface BuildSettings {
  /** Packages to leave out of the bundle. */
  external: string[];
  /** Files and folders to copy, from the project's root. */
  include: string[];
  /** Variables to load before the script. */
  envFile: string | undefined;
  /** Whether a cold script keeps its compiled code between requests. */
  codeCache: boolean;
}

export type ScriptSettings = Partial<Settings & BuildSettings>;

/** Whether a relative path leads to something below the folder at which it starts. */
export function staysInside(path: string): boolean {
  return !/^(?:\/|\.\.?(?:\/|$))/.test(normalize(path));
}

const BUILD_SETTINGS: { [Name in keyof BuildSettings]: (given: Given) => BuildSettings[Name] } = {
  external: (given) => given.list('a list of packages, such as ["sharp"]', (name) => /^[@\w][^\s*,]*$/.test(name)),
  include: (given) => given.list('a list of files and folders inside the project, such as ["templates"]', staysInside),
  envFile: (given) => given.text('the path of a file, such as ".env"'),
  codeCache: (given) => given.flag(),
};

export const SCRIPT_SETTINGS = Object.keys({ ...DEFAULT_SETTINGS, ...BUILD_SETTINGS });

function parseOne(name: string, given: Given): unknown {
  if (Object.hasOwn(BUILD_SETTINGS, name)) return BUILD_SETTINGS[name as keyof BuildSettings](given);
  try {
    return parseSetting(name as keyof Settings, given.value, given.label);
  } catch (error) {
    throw new CliError((error as Error).message);
  }
}

/** Those of `members` that are a script's settings. */
export function parseScriptSettings(members: Map<string, Given>): ScriptSettings {
  const own = [...members].filter(([name]) => SCRIPT_SETTINGS.includes(name));
  return Object.fromEntries(own.map(([name, given]) => [name, parseOne(name, given)]));
}
