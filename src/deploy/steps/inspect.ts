// Runs tscgi's own checks on the host, with the engine that the release's scripts use.
import { readFileSync } from "node:fs";
import { CliError } from "../../build/errors.js";
import type { Project } from "../../build/project.js";
import { DOCTOR_FILE, type Release } from "../layout.js";
import type { RemoteSite } from "../site.js";

/** What `DOCTOR_FILE` prints, as one line of JSON. Its arguments are the FastCGI host and the server's user, or empty. */
export interface Inspection {
  problems: { what: string; fix: string }[];
  /** The packages whose native addon does not load. */
  addons: { name: string; error: string }[];
  /** The process IDs of the release's warm hosts, and of the supervisors of the site's FastCGI host. */
  warmHosts: number[];
  supervisors: number[];
}

export async function inspect(site: RemoteSite, { id, engine, fastcgi }: Release): Promise<Inspection> {
  // doctor reads modes, and would not see an ACL.
  const user = site.state.admission?.way === "acl" ? undefined : site.state.admission?.user;
  const { output } = await site.host.attempt([
    "run_in",
    `releases/${id}`,
    ...engine,
    `./${DOCTOR_FILE}`,
    fastcgi ?? "",
    user ?? "",
  ]);
  const result = /^\{"problems".*/m.exec(output.toString())?.[0];
  if (result) return JSON.parse(result);
  throw new CliError(
    `${engine[0]} does not run on the host:\n${output.toString().trim().slice(0, 2000)}\n` +
      "Bun needs less memory and an older system: npm install --save-dev bun, and deploy with --runtime bun.",
  );
}

/** Throws unless the engine runs on the host, and each native addon loads there. An optional package's may fail. */
export async function checkFit(site: RemoteSite, release: Release, project: Project): Promise<void> {
  for (const { name, error } of (await inspect(site, release)).addons) {
    const what = `The native addon of ${name} does not fit the host (${site.platform}): ${error}`;
    if (Object.hasOwn(JSON.parse(readFileSync(project.manifest, "utf8")).optionalDependencies ?? {}, name)) {
      site.report.warn(`${what} It is an optional dependency, so the deploy goes on.`);
      continue;
    }
    const [os, cpu] = site.platform.split("-");
    const fix =
      site.platform === `${process.platform}-${process.arch}`
        ? `Run "npm rebuild ${name}", and deploy with --runtime node, which ships the Node that it is built for.`
        : `Install the host's build with "npm install --os=${os} --cpu=${cpu} ${name}", or deploy from a machine like the host.`;
    throw new CliError(`${what}\n${fix}`);
  }
}
