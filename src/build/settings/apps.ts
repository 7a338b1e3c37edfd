// The setting `apps`: servers that another tool has built.
import { normalize } from "node:path";
import { FRAMEWORK_NAMES, FRAMEWORKS, type Framework, type FrameworkName } from "../apps/frameworks.js";
import { CliError } from "../errors.js";
import type { Given } from "./given.js";
import { staysInside } from "./script.js";

/** A framework's row, with the user's own values laid over it. */
export interface App extends Partial<Framework> {
  name: string;
  framework: FrameworkName | undefined;
  /** From the project's root. The other paths start there. */
  folder: string;
  entry: string;
  static: Record<string, string>;
}

export const APP_SETTINGS = ["framework", "folder", "entry", "static", "env"];

function pathIn(given: Given, example: string): string {
  return normalize(given.text(`a path inside the project, such as "${example}"`, staysInside)).replace(/\/$/, "");
}

function parseStatic(given: Given): Record<string, string> {
  const folders = [...given.members()].map(([path, folder]) => {
    if (/^(?:\/[^./][^/]*|\/\.well-known)*\/?$/.test(path) && path) return [path, pathIn(folder, "build/client")];
    throw given.wrong('folders by their URL path, such as { "/assets": "build/client" }');
  });
  return Object.fromEntries(folders);
}

function parseEnv(given: Given): Record<string, string> {
  const variables = [...given.members()].map(([name, { value }]) => {
    if (/^[a-z_]\w*$/i.test(name) && typeof value === "string" && !value.includes("\0")) return [name, value];
    throw given.wrong('strings by the names of variables, such as { "LOG_LEVEL": "warn" }');
  });
  return Object.fromEntries(variables);
}

/** `members` are those of one entry of the setting, and `label` says where that stands. */
export function parseApp(name: string, members: Map<string, Given>, label: string): App {
  if (!/^[a-z\d][\w-]*$/i.test(name))
    throw new CliError(`${label}: an app's name becomes NAME.cgi, and may have letters, digits, "-" and "_".`);
  const read = <T>(setting: string, parse: (given: Given) => T): T | undefined => {
    const given = members.get(setting);
    return given && parse(given);
  };
  const framework = read("framework", (given) =>
    given.text(`one of ${FRAMEWORK_NAMES.join(", ")}`, (text) => Object.hasOwn(FRAMEWORKS, text)),
  ) as FrameworkName | undefined;
  const row: Partial<Framework> = framework ? FRAMEWORKS[framework] : {};
  const entry = read("entry", (given) => pathIn(given, "build/index.js")) ?? row.entry;
  if (!entry) throw new CliError(`${label} needs a "framework", or as its "entry" the file that starts the server.`);
  return {
    ...row,
    name,
    framework,
    folder: read("folder", (given) => pathIn(given, "web")) ?? ".",
    entry,
    // Another entry is the user's own server.
    runner: entry === row.entry ? row.runner : undefined,
    static: read("static", parseStatic) ?? row.static ?? {},
    env: { ...row.env, ...read("env", parseEnv) },
  };
}
