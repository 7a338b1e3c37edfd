import { writeLog } from "../../system/descriptors.js";
import { copyToLogFile } from "../../system/places/log-file.js";
import { logLine } from "./install.js";
import { standInFor } from "./stdio.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Leads `console.error` and `process.stderr` through `writeLog`, so that the log file gets them too. */
export function logStderr(): void {
  // From a warm launcher that has no Perl with which to write there.
  if (process.env.tscgi_notice) copyToLogFile(`tscgi: ${process.env.tscgi_notice}`);
  const stderr = standInFor(writeLog, () => undefined);
  Object.defineProperty(process, "stderr", { get: () => stderr, configurable: true });
  console.error = console.warn = (...args) => writeLog(logLine(args));
}
