import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, normalize, resolve } from "node:path";
import { DEFAULT_SETTINGS, parseSetting, type Settings } from "../request/settings.js";
import { decodeDocument } from "../request/text.js";
import { suggestion } from "../text/suggest.js";
import { CliError } from "./errors.js";
import { type JobSettings, parseJob } from "./job-settings.js";

export const DEFAULT_SOURCE = "cgi-bin";
export const DEFAULT_OUT = "dist/cgi-bin";

/** The folder of static files, in the project and beside the output folder. */
export const PUBLIC = "public";

/** A package.json that only tells Node to read the bundles beside it as CommonJS. */
export const COMMONJS_MARKER = '{ "type": "commonjs" }\n';

/** `folder`, and each folder above it. */
export function ancestors(folder: string): string[] {
  const path = resolve(folder);
  return dirname(path) === path ? [path] : [path, ...ancestors(dirname(path))];
}

/** Whether a package is in a `node_modules` in `folder` or above it. */
export function isInstalled(name: string, folder: string): boolean {
  return ancestors(folder).some((it) => existsSync(join(it, "node_modules", name)));
}

/** A folder's name in a form that suits a package, a file or a unit. */
export function slug(folder: string): string {
  return (
    basename(resolve(folder))
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join("-") ?? "site"
  );
}

function readManifest(file: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(decodeDocument(readFileSync(file), undefined, "utf-8")) };
  } catch (error) {
    throw new CliError(`Cannot read ${file}: ${(error as Error).message}`);
  }
}

/** The package.json that makes Node treat files in `folder` as ES modules, if there is one. */
export function moduleScope(folder: string): string | undefined {
  const file = ancestors(folder)
    .map((it) => join(it, "package.json"))
    .find(existsSync);
  return file && readManifest(file).type === "module" ? file : undefined;
}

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

type AllSettings = Settings & BuildSettings;

const DEFAULT_BUILD_SETTINGS: BuildSettings = { external: [], include: [], envFile: undefined, codeCache: true };

/** The settings that a script can't have for itself. */
const SITE_WIDE = ["dataDir", "logFile", "jobs", "basePath"];

function parseBuildSetting(name: string, value: unknown, label: string): string | string[] | boolean {
  const wrong = (expected: string) => new TypeError(`${label} must be ${expected}, not ${JSON.stringify(value)}.`);
  const isText = (it: unknown): it is string => typeof it === "string" && it.trim() !== "" && !it.includes("\0");
  if (name === "envFile") {
    if (isText(value)) return value;
    throw wrong('the path of a file, such as ".env"');
  }
  if (name === "codeCache") {
    if (typeof value === "boolean") return value;
    throw wrong("true or false");
  }
  const list = [value].flat();
  if (name === "external") {
    if (list.every(isText) && list.every((it) => /^[@\w][^\s*,]*$/.test(it))) return list;
    throw wrong('a list of packages, such as ["sharp"]');
  }
  const isInside = (path: string) => !/^(?:\/|\.\.?(?:\/|$))/.test(normalize(path));
  if (list.every(isText) && list.every(isInside)) return list;
  throw wrong('a list of files and folders inside the project, such as ["templates"]');
}

/** A folder with a package.json, and the settings in it. */
export class Project {
  readonly root: string;
  readonly manifest: string;
  /** These two start at the folder above the scripts, unless they are absolute. */
  readonly dataDir: string | undefined;
  readonly logFile: string | undefined;
  readonly jobs: JobSettings[] = [];
  readonly #shared: Partial<AllSettings> = {};
  readonly #perScript = new Map<string, Partial<AllSettings>>();

  /** The project that `folder` is in. Without a package.json it is the working directory, with default settings. */
  constructor(folder: string) {
    const isRoot = (file: string) => existsSync(file) && readFileSync(file, "utf8") !== COMMONJS_MARKER;
    this.root = ancestors(folder).find((it) => isRoot(join(it, "package.json"))) ?? resolve();
    this.manifest = join(this.root, "package.json");
    if (!existsSync(this.manifest)) return;
    const {
      scripts = {},
      jobs = {},
      dataDir,
      logFile,
      ...shared
    } = this.#object(readManifest(this.manifest).tscgi ?? {}, "tscgi");
    this.#shared = this.#settings(shared, "tscgi");
    this.dataDir = this.#path(dataDir, "tscgi.dataDir", 'a folder, such as "/var/lib/site"');
    this.logFile = this.#path(logFile, "tscgi.logFile", 'a file, such as "logs/site.log"');
    for (const [name, given] of Object.entries(this.#object(jobs, "tscgi.jobs"))) {
      const options = this.#object(given, `tscgi.jobs.${name}`);
      this.jobs.push(parseJob(name, options, `${this.manifest}: tscgi.jobs.${name}`));
    }
    for (const [name, settings] of Object.entries(this.#object(scripts, "tscgi.scripts"))) {
      const misplaced = SITE_WIDE.find((it) => it in this.#object(settings, `tscgi.scripts.${name}`));
      if (misplaced)
        throw new CliError(
          `${this.manifest}: ${misplaced} holds for the whole site. Move it up to tscgi.${misplaced}.`,
        );
      this.#perScript.set(name.replace(/\.(?:tsx?|cgi)$/, ""), this.#settings(settings, `tscgi.scripts.${name}`));
    }
  }

  /** The site's public path, which is empty at the root. */
  get basePath(): string {
    return this.#shared.basePath ?? "";
  }

  /** The scripts that have settings of their own. */
  get configuredScripts(): string[] {
    return [...this.#perScript.keys()];
  }

  settingsFor(name: string): Settings {
    const { external, include, envFile, codeCache, ...settings } = {
      ...DEFAULT_SETTINGS,
      ...this.#shared,
      ...this.#perScript.get(name),
    };
    return settings;
  }

  /** A script's own lists add to the shared ones. */
  buildSettingsFor(name: string): BuildSettings {
    const [shared, own] = [this.#shared, this.#perScript.get(name) ?? {}];
    return {
      external: [...(shared.external ?? []), ...(own.external ?? [])],
      include: [...(shared.include ?? []), ...(own.include ?? [])],
      envFile: own.envFile ?? shared.envFile,
      codeCache: own.codeCache ?? shared.codeCache ?? DEFAULT_BUILD_SETTINGS.codeCache,
    };
  }

  #object(value: unknown, label: string): Record<string, unknown> {
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
    throw new CliError(`${this.manifest}: ${label} must be an object of settings, not ${JSON.stringify(value)}.`);
  }

  #path(value: unknown, label: string, example: string): string | undefined {
    if (value === undefined || (typeof value === "string" && /^[^\s~\0][^\0]*$/.test(value))) return value;
    throw new CliError(`${this.manifest}: ${label} must be the path of ${example}, not ${JSON.stringify(value)}.`);
  }

  #settings(given: unknown, label: string): Partial<AllSettings> {
    const names = Object.keys({ ...DEFAULT_SETTINGS, ...DEFAULT_BUILD_SETTINGS });
    const entries = Object.entries(this.#object(given, label)).map(([name, value]) => {
      try {
        if (Object.hasOwn(DEFAULT_BUILD_SETTINGS, name))
          return [name, parseBuildSetting(name, value, `${label}.${name}`)];
        if (names.includes(name)) return [name, parseSetting(name as keyof Settings, value, `${label}.${name}`)];
        const all = [...new Set([...names, ...SITE_WIDE])];
        throw new Error(`${label}.${name} is no setting.${suggestion(name, all)} There are: ${all.join(", ")}.`);
      } catch (error) {
        throw new CliError(`${this.manifest}: ${(error as Error).message}`);
      }
    });
    return Object.fromEntries(entries);
  }
}
