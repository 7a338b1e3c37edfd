import { realpathSync } from "node:fs";
import { createServer, type Server, type Socket } from "node:net";
import { dirname, resolve } from "node:path";
import type { Env } from "../../request/settings.js";
import { writeLog } from "../descriptors.js";
import { isolateRequests } from "../resident/isolation.js";
import { type BuiltScript, ResidentScript } from "../resident/runner.js";
import type { App } from "./call.js";
import { Connection } from "./connection.js";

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

/** Turns this process into a FastCGI responder. The caller makes `server` listen. */
export class Responder {
  readonly server: Server;
  /** When a connection was last open. */
  lastBusy = Date.now();
  readonly #connections = new Set<Connection>();
  #ticker: NodeJS.Timeout | undefined;
  #onDrained: (() => void) | undefined;

  constructor(build: HostBuild, options: { timeout: number; router: Router; drainsBodies: boolean }) {
    const { timeout, router, drainsBodies } = options;
    const env: Env = Object.assign(Object.create(null), process.env);
    const overrides = Object.fromEntries(Object.entries(env).filter(([name]) => name.startsWith("TSCGI_")));
    const scripts = new Map(build.scripts.map(([name, script]) => [name, new ResidentScript(script)]));
    const folder = enterScriptsFolder(build);
    const app: App = {
      env,
      overrides,
      timeout,
      drainsBodies,
      route: (variables) => router(variables, scripts, folder),
    };
    const allowed = env.FCGI_WEB_SERVER_ADDRS?.split(",").map((address) => address.trim());
    isolateRequests();
    this.server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
      if (env.FCGI_WEB_SERVER_ADDRS && !isAllowed(socket, allowed ?? [])) socket.destroy();
      else this.#adopt(new Connection(socket, app));
    });
  }

  /** Resolves when every request has ended and every connection is closed. */
  drain(): Promise<void> {
    for (const connection of this.#connections) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    return new Promise((resolve) => {
      this.#onDrained = resolve;
    });
  }

  #adopt(connection: Connection): void {
    this.#connections.add(connection);
    if (this.#onDrained) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
  }

  /** One clock for all requests: a timer for each would cost more than a small script does. */
  #tick(): void {
    this.lastBusy = Date.now();
    for (const connection of this.#connections) {
      if (connection.over) this.#connections.delete(connection);
      else connection.tick(TICK_MS);
    }
    if (this.#connections.size > 0) return;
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

/** Section 3.2: with `FCGI_WEB_SERVER_ADDRS`, a connection must be TCP and from one of them. */
function isAllowed(socket: Socket, addresses: string[]): boolean {
  const address = socket.remoteAddress?.replace(/^::ffff:/, "");
  if (address && addresses.includes(address)) return true;
  writeLog(`tscgi: refused ${address ?? "a Unix socket"}, which is not in FCGI_WEB_SERVER_ADDRS\n`);
  return false;
}
