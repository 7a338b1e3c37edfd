import { writeLog } from "../../system/descriptors.js";
import { copyToLogFile } from "../../system/places/log-file.js";
import { installStderr } from "./install.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Leads `console.error` and `process.stderr` through `writeLog`, so that the log file gets them too. */
export function logStderr(): void {
  // From a warm launcher that has no Perl with which to write there.
  if (process.env.tscgi_notice) copyToLogFile(`tscgi: ${process.env.tscgi_notice}`);
  installStderr(writeLog);
}
