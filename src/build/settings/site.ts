// The settings that hold for the whole site.

import type { Given } from "./given.js";
import { type JobSettings, parseJob } from "./jobs.js";

const DEPLOY_SETTINGS = ["to", "web", "url", "ssh", "user"] as const;

export interface SiteSettings {
  /** These two start at the folder above the scripts, unless they are absolute. */
  dataDir: string | undefined;
  logFile: string | undefined;
  /** What to ship and run on: "bun", "node", or a path from the project. */
  runtime: string | undefined;
  jobs: JobSettings[];
  deploy: { [Name in (typeof DEPLOY_SETTINGS)[number]]?: string };
}

/** `basePath` is among a script's settings too, since each script must know it. */
export const SITE_SETTINGS = ["dataDir", "logFile", "runtime", "jobs", "deploy", "basePath"];

/** No shell expands a `~` here. */
const isPlainPath = (path: string) => !/^[\s~]/.test(path);

export function parseSiteSettings(members: Map<string, Given>): SiteSettings {
  const jobs = [...(members.get("jobs")?.members() ?? [])];
  const deploy = [...(members.get("deploy")?.members(DEPLOY_SETTINGS) ?? [])];
  return {
    dataDir: members.get("dataDir")?.text('the path of a folder, such as "/var/lib/site"', isPlainPath),
    logFile: members.get("logFile")?.text('the path of a file, such as "logs/site.log"', isPlainPath),
    runtime: members.get("runtime")?.text('"bun", "node" or the path of either'),
    jobs: jobs.map(([name, given]) => parseJob(name, given)),
    deploy: Object.fromEntries(deploy.map(([name, given]) => [name, given.text("a string that is not empty")])),
  };
}
