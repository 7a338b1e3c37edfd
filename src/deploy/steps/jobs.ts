import { CliError } from "../../build/errors.js";
import type { Project } from "../../build/project.js";
import type { Release } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { setAccess } from "./access.js";

/** Runs the `onDeploy` jobs of a release that is not yet live, in the order of package.json. */
export async function runDeployJobs(site: RemoteSite, release: Release, project: Project): Promise<void> {
  for (const { name } of project.jobs.filter(({ onDeploy }) => onDeploy)) {
    site.report.step(`Running the job ${name}`);
    const command = ["locked", "run_in", `releases/${release.id}`, `./jobs/${name}`];
    const { status } = await site.host.attempt(command, { onLine: (line) => site.report.note(line) });
    await setAccess(site);
    if (status !== 0) throw new CliError(`The job ${name} failed with exit code ${status}.`);
  }
}
