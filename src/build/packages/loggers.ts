import { relative } from "node:path";
import type { Script } from "../scripts.js";

/** These print to stdout unless they are told otherwise. */
const LOGGERS = ["pino", "winston", "bunyan", "log4js", "loglevel", "consola", "signale", "tslog", "roarr"];

/** For a script that imports these packages itself, and whose stdout is the reply unless a setting says otherwise. */
export function loggerWarnings(script: Script, imported: string[]): string[] {
  const logger = imported.find((name) => LOGGERS.includes(name));
  if (!logger || script.settings.stdout) return [];
  return [
    `${relative(script.project.root, script.file)}: ${logger} prints to stdout, which here is the reply, so the client would get the log. Set "stdout": "log" under "tscgi" in package.json, or "reply" if it logs elsewhere.`,
  ];
}
