import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import type { Env } from "../../http/variables.js";
import { isolateRequests } from "../resident/isolation.js";
import { type BuiltScript, ResidentScript } from "../resident/runner.js";
import type { App } from "./call.js";
import { Connection } from "./connection.js";
import type { Wire } from "./wire.js";

const TICK_MS = 50;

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

/** Picks a request's script from those of a host whose scripts' folder is `folder`. */
export type Router = (
  env: Env,
  scripts: ReadonlyMap<string, ResidentScript>,
  folder: string,
) => ResidentScript | undefined;

/** Turns this process into a FastCGI responder for the connections that it is given. */
export class Responder {
  /** When a connection was last open. */
  lastBusy = Date.now();
  readonly #app: App;
  #connections: Connection[] = [];
  #ticker: NodeJS.Timeout | undefined;
  #onDrained: (() => void) | undefined;

  constructor(build: HostBuild, options: { timeout: number; router: Router; drainsBodies: boolean }) {
    const { timeout, router, drainsBodies } = options;
    const env: Env = Object.assign(Object.create(null), process.env);
    const overrides = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("TSCGI_")));
    const scripts = new Map(build.scripts.map(([name, script]) => [name, new ResidentScript(script)]));
    const folder = enterScriptsFolder(build);
    this.#app = {
      env,
      overrides,
      timeout,
      drainsBodies,
      route: (variables) => router(variables, scripts, folder),
    };
    // V8 may take a busy allocation site's objects for long-lived. They then keep whole requests alive through every
    // minor collection, which halves the throughput.
    setFlagsFromString("--no-allocation-site-pretenuring");
    isolateRequests();
  }

  /** Resolves when every request has ended and every connection is closed. */
  drain(): Promise<void> {
    for (const connection of this.#connections) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    return new Promise((resolve) => {
      this.#onDrained = resolve;
    });
  }

  serve(wire: Wire): void {
    const connection = new Connection(wire, this.#app);
    // Under load the last one is usually over by now, and need not wait for a tick to be garbage.
    while (this.#connections.at(-1)?.over) this.#connections.pop();
    this.#connections.push(connection);
    if (this.#onDrained) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
  }

  /** One clock for all requests: a timer for each would cost more than a small script does. */
  #tick(): void {
    this.lastBusy = Date.now();
    this.#connections = this.#connections.filter((connection) => !connection.over);
    for (const connection of this.#connections) connection.tick(TICK_MS);
    if (this.#connections.length > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
    this.#onDrained?.();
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
