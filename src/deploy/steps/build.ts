// Builds the project for the host, in a temporary folder, so that the project's own dist/ is neither changed nor sent.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { COMMONJS_MARKER, type Overrides, type Project } from "../../build/project.js";
import { Dist } from "../dist.js";
import { DATA_FOLDER, DOCTOR_FILE, ENV_FILE, LOG_FILE, newReleaseId, type Release } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { basePathOf } from "../target.js";

export interface BuildOrder {
  /** The folder that takes the place of `dist/`. */
  folder: string;
  platform: string;
  /** The host's own Node, if it has a usable one. */
  node: string | undefined;
  overrides: Overrides;
}

/** `tscgi build` with the user's flags. */
export interface Builder {
  project: Project;
  /** Whether the user has named no runtime and no interpreter. */
  wantsNode: boolean;
  build(order: BuildOrder): Promise<Pick<Release, "scripts" | "engine" | "warm" | "fastcgi">>;
  /** The code of `DOCTOR_FILE`. */
  doctor(): Promise<string>;
}

export interface Built {
  release: Release;
  dist: Dist;
}

export async function build(site: RemoteSite, builder: Builder, node: string | undefined): Promise<Built> {
  const { project } = builder;
  // An absolute path is the user's own choice of a place on the host.
  const place = (given: string | undefined, usual: string) => (given && isAbsolute(given) ? given : site.path(usual));
  const overrides = {
    basePath: site.url ? basePathOf(site.url) : project.basePath,
    envFile: place(project.buildSettingsFor("").envFile, ENV_FILE),
    dataDir: place(project.dataDir, DATA_FOLDER),
    logFile: place(project.logFile, LOG_FILE),
  };
  if (overrides.envFile !== site.path(ENV_FILE))
    site.report.warn(
      `Scripts read ${overrides.envFile}, the setting envFile. For ${ENV_FILE}, make that setting ".env".`,
    );

  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "tscgi-deploy-")));
  try {
    const folder = join(scratch, "dist");
    const { scripts, ...made } = await builder.build({ folder, platform: site.platform, node, overrides });
    const dist = new Dist(folder);
    dist.add(DOCTOR_FILE, await builder.doctor());
    // A package.json in the account's home might otherwise make Node refuse the scripts.
    if (!dist.has("package.json")) dist.add("package.json", COMMONJS_MARKER);
    // For code that finds these by a path of its own.
    if (!dist.has(".env")) dist.links.set(".env", `../../${ENV_FILE}`);
    if (!dist.has("data")) dist.links.set("data", `../../${DATA_FOLDER}`);
    else
      site.report.warn(`The build has files in data/. They belong to the release: dataPath() leads to ${DATA_FOLDER}.`);
    const jobs = project.jobs.map(({ name }) => name);
    const schedules = project.jobs.flatMap(({ name, schedule }) => (schedule ? { name, schedule } : []));
    const { basePath, logFile } = overrides;
    return {
      dist,
      release: { id: newReleaseId(), basePath, ...made, logFile, jobs, schedules, ...dist.pages(scripts) },
    };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
