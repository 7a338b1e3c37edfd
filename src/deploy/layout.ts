// What a deploy stores on the host. Later versions of tscgi must be able to read all of it.
import { randomBytes } from "node:crypto";
import type { Hosting, Pages } from "./web/rules.js";

/** Raise it when an older tscgi could no longer work with what this one stores. */
export const LAYOUT_VERSION = 1;

/** How many releases stay, the live one included. */
export const KEPT_RELEASES = 5;

// From the site's folder.
export const STATE_FILE = ".tscgi/state.json";
export const WORK = ".tscgi/work";
export const CRON_RUNNER = ".tscgi/job";
export const ENV_FILE = "shared/.env";
export const DATA_FOLDER = "shared/data";
export const LOG_FILE = "shared/logs/site.log";
/** Outside logs/, where the server's user could put a link in its place. */
export const JOB_LOG_FILE = "shared/jobs.log";

// From a release's folder.
export const RELEASE_FILE = ".tscgi/release.json";
export const FILE_LIST = ".tscgi/files.json";
export const DOCTOR_FILE = ".tscgi/doctor.cjs";

/** How the server's user is let in, where scripts do not run as the account. */
export interface Admission {
  user: string;
  way: "owner" | "acl" | "group" | "everyone";
}

/** What tscgi has put in the web folder, by paths from that. It changes and removes nothing else there. */
export interface Ledger {
  /** Each file's `cksum`. */
  files: Record<string, string>;
  /** The .htaccess files that have a marked block. */
  blocks: string[];
  folders: string[];
}

/** The content of `STATE_FILE`. It changes together with the link `current`. */
export interface State {
  layout: number;
  /** In the first line of each marked block: the site's path at its first deploy. */
  name: string;
  /** The releases that have been live, the oldest first. */
  releases: string[];
  /** Those that were rolled back from. A rollback with no ID skips them. */
  bad: string[];
  url?: string | undefined;
  /** The setting of that name, as it was last given. */
  user?: string | undefined;
  admission?: Admission | undefined;
  web?: { folder: string; hosting: Hosting; ledger: Ledger } | undefined;
}

/** The content of `RELEASE_FILE`: all that is needed to make a release live without its project. */
export interface Release extends Pages {
  id: string;
  basePath: string;
  /** The command that runs JavaScript, in the release's folder. */
  engine: string[];
  warm: boolean;
  /** The FastCGI host, from the release's folder. */
  fastcgi?: string | undefined;
  logFile: string;
  jobs: string[];
  schedules: { name: string; schedule: string }[];
}

export const RELEASE_ID = /^\d{8}-\d{6}-[\da-f]{4}$/;

/** The time in UTC, and a random part: `20261224-193407-9f3c`. */
export function newReleaseId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(2).toString("hex")}`;
}
