// All of `tscgi deploy`, as a list of steps. Until the switch nothing live changes, and a failure after it is undone.
import { CliError } from "../build/errors.js";
import { isWithin } from "../build/files.js";
import { shellQuote } from "../build/launcher.js";
import type { Release } from "./layout.js";
import type { RemoteSite } from "./site.js";
import { prepareFolders, presumedUser, setAccess } from "./steps/access.js";
import { type Builder, build } from "./steps/build.js";
import { checkSite } from "./steps/check.js";
import { checkWeb } from "./steps/check-web.js";
import { endWarmHosts, prune } from "./steps/clean-up.js";
import { warnOfDroppedFlags } from "./steps/dropped-flags.js";
import { compareVariables, makeSecret } from "./steps/env.js";
import { findNodes } from "./steps/find-node.js";
import { checkFit } from "./steps/inspect.js";
import { runDeployJobs } from "./steps/jobs.js";
import { lock } from "./steps/lock.js";
import { missingPasswordFiles } from "./steps/password-files.js";
import { checkPrivacy } from "./steps/privacy.js";
import { probe } from "./steps/probe.js";
import { cronLines, schedule } from "./steps/schedule.js";
import { switchTo } from "./steps/switch.js";
import { checkAgainstLive, failureOf } from "./steps/trial.js";
import { planUpload, upload } from "./steps/upload.js";
import { TestFiles } from "./web/test-files.js";

export async function deploy(site: RemoteSite, builder: Builder, unlock: boolean): Promise<Release> {
  const { report, web, url } = site;
  const { project } = builder;
  checkFolders(site);
  await lock(site, unlock);
  const last = site.live;
  const tests = web && url ? new TestFiles(site, web, url) : undefined;
  const presumed = tests ? undefined : await presumedUser(site);
  const nodes = builder.wantsNode ? await findNodes(site, presumed) : [];

  if (tests) report.step(`Asking ${url} what the host allows`);
  const findings = tests && (await probe(tests, nodes));

  report.step(`Building for ${site.platform}`);
  const built = await build(site, builder, findings ? findings.node : nodes[0]);
  const { release } = built;
  warnOfDroppedFlags(site, release);
  if (tests && findings) await checkWeb(tests, findings, release);

  report.step(`Uploading the release ${release.id}`);
  await prepareFolders(site, findings?.user ?? presumed);
  await makeSecret(site);
  await setAccess(site);
  await compareVariables(site, project);
  await upload(site, built);

  report.step("Checking that it runs there");
  await checkFit(site, release, project);
  await runDeployJobs(site, release, project);
  await checkAgainstLive(site, release, tests);
  for (const { what, fix } of await missingPasswordFiles(site, release)) report.warn(`${what} ${fix}`);

  report.step("Switching");
  await switchTo(site, release, async () => {
    await checkSite(site, release, () => failureOf(site, release, tests));
    await checkPrivacy(site, release.id);
  });
  await schedule(site, release);
  await endWarmHosts(site, last ? [last] : []);
  await prune(site);
  if (!web && !last)
    report.note(`To point a server at it: tscgi config SERVER --dist ${shellQuote(site.path("current"))}`);
  return release;
}

/** Builds, and says what a deploy would do. It writes nothing on the host, so it can't ask what the host allows. */
export async function dryRun(site: RemoteSite, builder: Builder): Promise<void> {
  const { report } = site;
  checkFolders(site);
  report.step(`Building for ${site.platform}`);
  const built = await build(site, builder, builder.wantsNode ? (await findNodes(site))[0] : undefined);
  warnOfDroppedFlags(site, built.release);
  report.step(`A deploy to ${site.folder} would have:`);
  await planUpload(site, built);
  for (const { name } of builder.project.jobs.filter(({ onDeploy }) => onDeploy)) report.note(`the job ${name} to run`);
  for (const line of cronLines(site, built.release)) report.note(`in the crontab: ${line}`);
  await compareVariables(site, builder.project);
}

export function checkFolders({ folder, web, state }: RemoteSite): void {
  if (!web && state.web) throw new CliError(`${folder} is served from ${state.web.folder}. Give that as web.`);
  if (web && isWithin(web, folder))
    throw new CliError(
      `${folder} lies in the web folder ${web}, where anyone could fetch it. Give "to" a folder outside it.`,
    );
  if (web && ["current", "releases", "shared", ".tscgi"].some((name) => isWithin(`${folder}/${name}`, web)))
    throw new CliError(
      `The web folder ${web} lies among the site's own files. For a server that reads "current", leave web out.`,
    );
}
