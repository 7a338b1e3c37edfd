import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { LIVE_ENDING, UNKNOWN_LENGTH } from "../gateway/warm/bridge.js";
import { LOG_NAME } from "../gateway/warm/socket-folder.js";
import type { OutputFile } from "./executable.js";
import { PACKAGE_ROOT } from "./own-package.js";

// A warm build's bundles must not be fetched or run through the web. Servers never send a .cgi as a file, never run one
// without its run bit, and by default refuse a name that starts with ".ht".
const HIDDEN = ".tscgi";

/** The host, from the scripts' folder. */
export const WARM_HOST = `${HIDDEN}/.ht_host.cgi`;

/** A script's ordinary bundle, for a shell and for when there is no host. */
export function coldTwin(name: string): string {
  return join(HIDDEN, dirname(name), `.ht${basename(name)}.cgi`);
}

/** What the second line of every launcher starts with. */
export const LAUNCHER_MARK = "# tscgi warm launcher";

export function shellQuote(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export interface LauncherOptions {
  name: string;
  /** The absolute path of the scripts' folder, for a launcher that is linked from elsewhere. */
  out: string;
  id: string;
  /** The commands that run the host and the cold bundle, each as a `#!` line has it. */
  hostInterpreter: string;
  coldInterpreter: string;
}

/** The shell script that stands in for NAME.cgi: `launcher.sh` with its values, and without its comments. */
export function launcher(options: LauncherOptions): string {
  const values: Record<string, string> = {
    ...options,
    up: "/..".repeat(options.name.split("/").length - 1),
    host: WARM_HOST,
    twin: coldTwin(options.name),
    liveLink: options.id + LIVE_ENDING,
    log: LOG_NAME,
    unknownLength: UNKNOWN_LENGTH,
  };
  const code = readFileSync(join(PACKAGE_ROOT, "src/gateway/warm/launcher.sh"), "utf8")
    .replace(/^ *(?:#.*)?\n/gm, "")
    .replace(/(?<==)@(\w+)@$/gm, (_, name: string) => shellQuote(values[name] as string));
  return `#!/bin/sh\n${LAUNCHER_MARK}\n${code}`;
}

export interface BridgeOptions {
  /** The scripts' folder. */
  out: string;
  /** In seconds. */
  timeout: number;
  project: { root: string; logFile?: string | undefined };
}

/** The programs that all launchers of a build share. */
export function bridgeFiles(_options: BridgeOptions): OutputFile[] {
  return [];
}
