import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { DEFAULT_SETTINGS, type Settings } from "../request/settings.js";
import { decodeDocument } from "../request/text.js";
import { CliError } from "./errors.js";
import { APP_SETTINGS, type App, parseApp } from "./settings/apps.js";
import { Given } from "./settings/given.js";
import { type BuildSettings, parseScriptSettings, SCRIPT_SETTINGS, type ScriptSettings } from "./settings/script.js";
import { parseSiteSettings, SITE_SETTINGS, type SiteSettings } from "./settings/site.js";

export type { BuildSettings };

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

const ALL_SETTINGS = [...new Set([...SCRIPT_SETTINGS, ...SITE_SETTINGS])];

/** Settings for one build, written as in package.json. They win over it, and over a script's own. */
export type Overrides = Partial<Record<"basePath" | "envFile" | "dataDir" | "logFile" | "runtime", string>>;

/** A folder with a package.json, and the settings in it. */
export class Project implements SiteSettings {
  readonly root: string;
  readonly manifest: string;
  readonly dataDir;
  readonly logFile;
  readonly runtime;
  readonly jobs;
  readonly deploy;
  readonly apps: App[] = [];
  readonly #shared: ScriptSettings;
  readonly #perScript = new Map<string, ScriptSettings>();

  /** The project that `folder` is in. Without a package.json it is the working directory, with default settings. */
  constructor(folder: string, overrides: Overrides = {}) {
    const isRoot = (file: string) => existsSync(file) && readFileSync(file, "utf8") !== COMMONJS_MARKER;
    this.root = ancestors(folder).find((it) => isRoot(join(it, "package.json"))) ?? resolve();
    this.manifest = join(this.root, "package.json");
    const written = existsSync(this.manifest) ? readManifest(this.manifest).tscgi : undefined;
    const overriding = [...new Given(overrides, "tscgi").members()].filter(([, { value }]) => value !== undefined);
    const members = new Given(written ?? {}, `${this.manifest}: tscgi`).members([...ALL_SETTINGS, "scripts", "apps"]);
    for (const [name, given] of overriding) members.set(name, given);

    const site = parseSiteSettings(members);
    this.dataDir = site.dataDir;
    this.logFile = site.logFile;
    this.runtime = site.runtime;
    this.jobs = site.jobs;
    this.deploy = site.deploy;
    this.#shared = parseScriptSettings(members);
    const addOwn = (name: string, own: Map<string, Given>) => {
      const settings = parseScriptSettings(new Map([...this.#withoutSiteSettings(own), ...overriding]));
      this.#perScript.set(name, { ...this.#perScript.get(name), ...settings });
    };
    for (const [name, given] of members.get("scripts")?.members() ?? [])
      addOwn(name.replace(/\.(?:tsx?|cgi)$/, ""), given.members(ALL_SETTINGS));
    for (const [name, given] of members.get("apps")?.members() ?? []) {
      const own = given.members([...APP_SETTINGS, ...ALL_SETTINGS]);
      this.apps.push(parseApp(name, own, given.label));
      addOwn(name, own);
    }
  }

  /** The site's public path, which is empty at the root. */
  get basePath(): string {
    return this.#shared.basePath ?? "";
  }

  /** The apps, and the scripts that have settings of their own. */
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
      codeCache: own.codeCache ?? shared.codeCache ?? true,
    };
  }

  #withoutSiteSettings(own: Map<string, Given>): Map<string, Given> {
    const misplaced = SITE_SETTINGS.find((name) => own.has(name));
    if (!misplaced) return own;
    throw new CliError(`${this.manifest}: ${misplaced} holds for the whole site. Move it up to tscgi.${misplaced}.`);
  }
}
