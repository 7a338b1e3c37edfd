import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Env } from "../../http/variables.js";
import type { Sink } from "../../response/output.js";
import { renderWith } from "../../text/html.js";
import { renderInBuffer } from "../../text/page-buffer.js";
import { isolateRequests } from "../resident/isolation.js";
import { type BuiltScript, ResidentScript } from "../resident/script.js";
import { Job } from "./job.js";
import type { Variables } from "./params.js";

/** What the build puts in a host. */
export interface HostBuild {
  /** The host's own real path. */
  file: string;
  /** The scripts' folder, from the host's. */
  folder: string;
  /** In seconds. */
  timeout: number;
  scripts: [name: string, script: BuiltScript][];
}

/** Picks a request's script from those of a host whose scripts' folder is `folder`. It may mend the variables. */
export type Router = (
  env: Env,
  scripts: ReadonlyMap<string, ResidentScript>,
  folder: string,
) => ResidentScript | undefined;

export interface AppOptions {
  mode: "warm" | "fastcgi";
  /** How long a request may make no progress, in seconds. */
  timeout: number;
  router: Router;
}

/** The scripts that a host serves. Making one turns the process into their host. */
export class App {
  readonly options: AppOptions;
  /** The host's own variables, which requests inherit. */
  readonly variables: Variables;
  readonly #scripts: ReadonlyMap<string, ResidentScript>;
  readonly #folder: string;

  constructor(build: HostBuild, options: AppOptions) {
    const env: Env = Object.assign(Object.create(null), process.env);
    const overrides = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("TSCGI_")));
    this.options = options;
    this.variables = { env, overrides };
    this.#scripts = new Map(build.scripts.map(([name, script]) => [name, new ResidentScript(script, env)]));
    this.#folder = enterScriptsFolder(build);
    isolateRequests();
    renderWith(renderInBuffer);
  }

  /** The job for a request. Without its variables, it is one that can only be failed. */
  admit(variables: Variables | undefined, sink: Sink): Job {
    const script = variables && this.options.router(variables.env, this.#scripts, this.#folder);
    return new Job(
      this.options.mode,
      script,
      variables ?? { env: Object.create(this.variables.env), overrides: {} },
      sink,
    );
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
