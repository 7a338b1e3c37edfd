import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Env } from "../../http/variables.js";
import type { Sink } from "../../response/output.js";
import { isolateRequests } from "../resident/isolation.js";
import { type BuiltScript, ResidentScript } from "../resident/script.js";
import { Job } from "./job.js";
import { lackOfAddressSpace } from "./limits.js";
import type { Variables } from "./params.js";

/** What the build puts in a host. */
export interface HostBuild {
  /** The host's own real path. */
  file: string;
  /** The scripts' folder, from the host's. */
  folder: string;
  /** The shipped packages' folder, from the host's, if there are any. */
  packages?: string;
  /** In seconds. */
  timeout: number;
  scripts: [name: string, script: BuiltScript][];
}

/** Picks a request's script from those of a host whose scripts' folder has the paths `folders`. It may mend the variables. */
export type Router = (
  env: Env,
  scripts: ReadonlyMap<string, ResidentScript>,
  folders: string[],
) => ResidentScript | undefined;

/** The variables of a host that keeps track of which ones its scripts read. */
export interface SiteVariables {
  /** Those of code that runs for no request. */
  own: Env;
  /** Those that each request gets besides its own. */
  inherited: Env;
  /** What a script gets in place of a request's variables. */
  watch(env: Env): Env;
}

export interface AppOptions {
  mode: "warm" | "fastcgi";
  /** How long a request may make no progress, in seconds. */
  timeout: number;
  router: Router;
  /** The host's path with its links, such as `current/host`. A server names the scripts by a path like it. */
  startedAs?: string | undefined;
  /** Without it, requests inherit all of the process's variables. */
  site?: SiteVariables;
  /** Called as each request arrives. */
  onRequest?(): void;
}

const MIB = 1024 * 1024;

/** The scripts that a host serves. Making one turns the process into their host. */
export class App {
  readonly options: AppOptions;
  /** The host's own variables, which requests inherit. */
  readonly variables: Variables;
  readonly #scripts: ReadonlyMap<string, ResidentScript>;
  readonly #folders: string[];
  /** The largest `maxHostSize` of the requests so far. */
  #maxSize: number | undefined;

  constructor(build: HostBuild, options: AppOptions) {
    const { site } = options;
    const env: Env = site?.inherited ?? Object.assign(Object.create(null), process.env);
    const overrides = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("TSCGI_")));
    this.options = options;
    this.variables = { env, overrides };
    this.#scripts = new Map(
      build.scripts.map(([name, script]) => [name, new ResidentScript(script, site?.own ?? env)]),
    );
    this.#folders = [enterScriptsFolder(build), resolve(dirname(options.startedAs ?? build.file), build.folder)];
    isolateRequests();
  }

  /** The job for a request. Without its variables, it is one that can only be failed. */
  admit(variables: Variables | undefined, sink: Sink): Job {
    this.options.onRequest?.();
    const script = variables && this.options.router(variables.env, this.#scripts, this.#folders);
    const { mode, site } = this.options;
    const given = variables ?? { env: Object.create(this.variables.env), overrides: {} };
    const job = new Job(mode, script, site ? { ...given, env: site.watch(given.env) } : given, sink);
    if (script) this.#maxSize = Math.max(this.#maxSize ?? 0, job.exchange.request.settings.maxHostSize);
    return job;
  }

  /** Why this process has grown too large and should make way for a fresh one, if it has. */
  get memoryProblem(): string | undefined {
    if (this.#maxSize === undefined) return undefined;
    const size = process.memoryUsage.rss();
    if (size <= this.#maxSize) return lackOfAddressSpace();
    const [used, most] = [size, this.#maxSize].map((bytes) => Math.round(bytes / MIB));
    return `it uses ${used} MiB, and the setting maxHostSize allows ${most}. Look for a leak, or raise the setting.`;
  }
}

/** Makes the scripts' folder the working directory, as under CGI. A host that was copied without it uses its own. */
function enterScriptsFolder(build: HostBuild): string {
  const folder = resolve(dirname(build.file), build.folder);
  try {
    process.chdir(folder);
    return realpathSync(folder);
  } catch {
    process.chdir(dirname(build.file));
    return folder;
  }
}
