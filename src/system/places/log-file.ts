// The setting `logFile`: a copy of the log, for those who can't read the server's.
import { closeSync, constants, fchmodSync, fstatSync, openSync, renameSync, statSync, writeSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { printable } from "../../text/printable.js";
import { destination, makePrivateFolder, publishedAround } from "./private-folder.js";
import { places } from "./project-path.js";

/** The build defines this (`build/places.ts`). Without the setting, it drops all the code below. */
declare const __tscgi_log_file: string | undefined;

/** A file of this size becomes NAME.1, in place of the last one. */
const MAX_FILE_SIZE = 1024 * 1024;
const STICKY = 0o1000;
const MAX_ENTRY_LENGTH = 16 * 1024;

let lastProblem: string | undefined;

/** Adds an entry to the log file, if the site has one. It never throws. */
export function copyToLogFile(text: string | Uint8Array): void {
  if (typeof __tscgi_log_file === "string") record(__tscgi_log_file, text);
}

function record(setting: string, text: string | Uint8Array): void {
  const site = places().folder;
  const file = resolve(site, setting);
  try {
    const published = publishedAround(dirname(file), site, process.env);
    if (published) throw new Error(`the web server publishes ${published}. Set "logFile" to a path outside it.`);
    append(join(destination(dirname(file)), basename(file)), entry(text));
  } catch (error) {
    const problem = `tscgi: cannot write the logFile ${file}: ${(error as Error).message}\n`;
    try {
      if (problem !== lastProblem) writeSync(2, problem);
    } catch {}
    lastProblem = problem;
  }
}

/** Later lines are indented, so that a user's text can't pose as an entry. */
function entry(text: string | Uint8Array): string {
  const whole = typeof text === "string" ? text : Buffer.from(text).toString();
  const kept = whole.length > MAX_ENTRY_LENGTH ? `${whole.slice(0, MAX_ENTRY_LENGTH)}...` : whole.trimEnd();
  return kept && `${new Date().toISOString()} ${kept.split("\n").map(printable).join("\n  ")}\n`;
}

/** One write in append mode, so that the entries of many processes do not mix. A new file keeps the last one's `mode`. */
function append(file: string, line: string, mode?: number): void {
  makePrivateFolder(dirname(file));
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = constants;
  const descriptor = openSync(file, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_NONBLOCK, 0o600);
  try {
    const found = fstatSync(descriptor);
    const isOurs = found.uid === process.geteuid?.();
    // In a folder such as /tmp, anyone could have made the file first, and would then read the log.
    if (!isOurs && statSync(dirname(file)).mode & STICKY)
      throw new Error("it belongs to another user. Remove it, or give logFile a folder of its own.");
    if (isOurs && mode !== undefined) fchmodSync(descriptor, mode);
    // Another process may have just put a new file in its place.
    if (found.size < MAX_FILE_SIZE || statSync(file, { throwIfNoEntry: false })?.ino !== found.ino) {
      writeSync(descriptor, line);
    } else {
      renameSync(file, `${file}.1`);
      append(file, line, found.mode & 0o666);
    }
  } finally {
    closeSync(descriptor);
  }
}
