// The files that lead from a web server to a warm host, made from the programs in gateway/warm/.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { SMALL_ADDRESS_SPACE } from "../gateway/fastcgi/limits.js";
import { HEARTBEAT_MS } from "../gateway/resident/pulse.js";
import * as bridge from "../gateway/warm/bridge.js";
import { MORE_REQUEST_VARIABLES, REQUEST_VARIABLES } from "../gateway/warm/site-variables.js";
import type { OutputFile } from "./executable.js";
import { PACKAGE_ROOT } from "./own-package.js";
import { FEWER_THREADS } from "./runtime/engine.js";

// A warm build's bundles must not be fetched or run through the web. Servers never send a .cgi as a file, never run one
// without its run bit, and by default refuse a name that starts with ".ht".
const HIDDEN = ".tscgi";

/** The host, from the scripts' folder. */
export const WARM_HOST = `${HIDDEN}/.ht_host.cgi`;

const BRIDGE = `${HIDDEN}/.ht_bridge.cgi`;
const KEEPER = `${HIDDEN}/.ht_keeper.cgi`;

/** A script's ordinary bundle, for a shell and for when there is no host. */
export function coldTwin(name: string): string {
  return join(HIDDEN, dirname(name), `.ht${basename(name)}.cgi`);
}

/** What the second line of every launcher starts with. */
export const LAUNCHER_MARK = "# tscgi warm launcher";

export function shellQuote(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function perlQuote(value: string | number): string {
  return typeof value === "number" ? String(value) : `'${value.replace(/[\\']/g, "\\$&")}'`;
}

/** A program from gateway/warm/ without its comments, and with code in place of each `@word@`. */
function fill(file: string, code: (word: string) => string): string {
  return readFileSync(join(PACKAGE_ROOT, "src/gateway/warm", file), "utf8")
    .replace(/^ *(?:#.*)?\n/gm, "")
    .replace(/@(\w+)@/g, (_, word: string) => code(word));
}

export interface LauncherOptions {
  name: string;
  /** The absolute path of the scripts' folder, for a launcher that is linked from elsewhere. */
  out: string;
  /** The commands that run the host and the cold bundle, each as a `#!` line has it. A relative path starts at `out`. */
  hostInterpreter: string;
  coldInterpreter: string;
}

/** A path in the build, wherever that has been copied, as a word for `launcher.sh`. */
const inBuild = (path: string) => `"$tscgi_out"/${shellQuote(path)}`;

function shellCommand(interpreter: string): string {
  const [program = "", ...flags] = interpreter.trim().split(/ +/);
  const isRelative = program.includes("/") && !program.startsWith("/");
  return [isRelative ? inBuild(program) : shellQuote(program), ...flags.map(shellQuote)].join(" ");
}

/** The shell script that stands in for NAME.cgi. */
export function launcher({ name, out, hostInterpreter, coldInterpreter }: LauncherOptions): string {
  const words: Record<string, string> = {
    name: shellQuote(name),
    out: shellQuote(out),
    up: "/..".repeat(name.split("/").length - 1),
    hidden: HIDDEN,
    bridge: BRIDGE,
    hostCommand: shellCommand(hostInterpreter),
    coldCommand: `${shellCommand(coldInterpreter)} ${inBuild(coldTwin(name))}`,
  };
  return `#!/bin/sh\n${LAUNCHER_MARK}\n${fill("launcher.sh", (word) => words[word] as string)}`;
}

export interface BridgeOptions {
  /** The scripts' folder. */
  out: string;
  /** In seconds. */
  timeout: number;
  project: { root: string; logFile?: string | undefined };
}

/** The programs that all launchers of a build share. */
export function bridgeFiles({ out, timeout, project }: BridgeOptions): OutputFile[] {
  const values: Record<string, string | number> = {
    hidden: HIDDEN,
    host: WARM_HOST,
    keeper: KEEPER,
    log: "host.log",
    logFile: project.logFile ?? "",
    taken: bridge.TAKEN,
    runCold: bridge.RUN_COLD,
    maxHosts: bridge.MAX_HOSTS,
    scriptVariable: bridge.SCRIPT_VARIABLE,
    folderVariable: bridge.FOLDER_VARIABLE,
    moreVariable: MORE_REQUEST_VARIABLES,
    requestVariables: REQUEST_VARIABLES.join("|"),
    smallFlag: SMALL_ADDRESS_SPACE.flag,
    smallVariable: SMALL_ADDRESS_SPACE.variable,
    fewerThreads: FEWER_THREADS,
    done: bridge.DONE,
    unfit: bridge.UNFIT_EXIT_CODE,
    heartbeat: HEARTBEAT_MS / 1000,
    timeout,
  };
  return Object.entries({ [KEEPER]: "keeper.pl", [BRIDGE]: "bridge.pl" }).map(([path, source]) => ({
    path: join(out, path),
    content: fill(source, (word) => perlQuote(values[word] as string | number)),
    mode: 0o644,
  }));
}
