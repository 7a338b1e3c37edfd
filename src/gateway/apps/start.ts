// Starts the server of an app that another tool has built, as `node ENTRY` would, but with no port.
import { existsSync } from "node:fs";
import Module from "node:module";
import type { Server } from "node:net";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { interceptConnect, interceptListen, type ListenCall } from "../../system/internals/listen.js";
import { projectPath } from "../../system/places/project-path.js";
import { tempRoot } from "../../system/temp-folder.js";

/** What the build has found out. */
export interface AppStart {
  /** The app's working folder, from the folder above the scripts. */
  home: string;
  /** The file to run, from there, and its arguments. */
  program: string;
  args: string[];
  /** The server's own variables win over these. */
  env: Record<string, string>;
  framework: string | undefined;
  /** Makes the script differ when the app does. */
  version: string;
}

/**
 * The app's calls to its own port never leave the process. One from a child process would, so the port is one that
 * only root can open, and no other account on the machine gets such a call.
 */
const DEFAULT_VARIABLES = { NODE_ENV: "production", PORT: "1023" };

/** How long an entry that has run to its end may take to call `listen()`. */
const PATIENCE_MS = 20_000;

export const NO_LISTEN = "The app's entry must start an HTTP server and call its listen().";

/** Tells the app's code from that of other scripts in the same host. */
type IsApp = () => boolean;

function enter({ home, program, args, env }: AppStart): string {
  const folder = projectPath(home);
  if (!existsSync(join(folder, program)))
    throw new Error(`The app was shipped in ${folder}, which is missing. Copy all of dist/ to the server.`);
  process.chdir(folder);
  process.argv = [process.execPath, join(folder, program), ...args];
  for (const [name, value] of Object.entries({ ...DEFAULT_VARIABLES, ...env })) process.env[name] ??= value;
  // A new title would replace the command line, by which `tscgi hosts` finds a host.
  const { title } = process;
  if (Reflect.deleteProperty(process, "title")) process.title = title;
  return join(folder, program);
}

/** Resolves to the server on the port in `PORT`, or failing that to the first one, once `loaded` has resolved. */
function takeServer(isApp: IsApp, load: () => Promise<unknown>): Promise<Server> {
  return new Promise((resolve, reject) => {
    const calls: ListenCall[] = [];
    let hasLoaded = false;
    interceptListen((call) => {
      if (!isApp()) return call.proceed();
      call.pretend();
      calls.push(call);
      if (hasLoaded || String(call.endpoint.port) === process.env.PORT) resolve(call.server);
    });
    const serverAt = (to: ListenCall["endpoint"]) =>
      isApp() ? calls.find((it) => it.pretendsAt(to))?.server : undefined;
    interceptConnect(serverAt, () => tempRoot(process.env));
    load().then(() => {
      hasLoaded = true;
      if (calls[0]) resolve(calls[0].server);
      else setTimeout(() => reject(new Error(NO_LISTEN)), PATIENCE_MS).unref();
    }, reject);
  });
}

/** Runs `start`, and rejects too if the app throws where nothing awaits it, as in `void bootstrap()`. */
async function watchingFailures<T>(isApp: IsApp, start: () => Promise<T>): Promise<T> {
  let onFailure = (_error: unknown) => {};
  const failed = new Promise<never>((_, reject) => {
    onFailure = (error) => isApp() && reject(error);
  });
  process.on("uncaughtException", onFailure).on("unhandledRejection", onFailure);
  try {
    return await Promise.race([start(), failed]);
  } finally {
    process.off("uncaughtException", onFailure).off("unhandledRejection", onFailure);
  }
}

/** Runs `start`, and removes the signal listeners that it adds. They would exit before a host's requests have ended. */
async function withoutSignals<T>(start: () => Promise<T>): Promise<T> {
  const before = (["SIGTERM", "SIGINT", "SIGHUP"] as const).map((name) => [name, process.listeners(name)] as const);
  try {
    return await start();
  } finally {
    for (const [name, own] of before)
      for (const listener of process.listeners(name)) if (!own.includes(listener)) process.off(name, listener);
  }
}

/** So that `require.main === module` holds in it. Only the import, which finds it loaded, tells when it has run. */
async function runAsMain(file: string): Promise<void> {
  Module.runMain(file);
  await import(pathToFileURL(file).href);
}

export function startServer(app: AppStart, isApp: IsApp): Promise<Server> {
  const start = async () => {
    const file = enter(app);
    const server = await takeServer(isApp, () => runAsMain(file));
    // Its `listening` listeners run meanwhile, and print its banner.
    await nextTurn();
    return server;
  };
  return withoutSignals(() => watchingFailures(isApp, start));
}
