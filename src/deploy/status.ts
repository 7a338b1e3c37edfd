// `tscgi remote status`: what the host has, and how requests really run there.
import { CliError } from "../build/errors.js";
import type { Release } from "./layout.js";
import type { RemoteSite } from "./site.js";
import { askSite } from "./steps/check.js";
import { type Inspection, inspect } from "./steps/inspect.js";
import { lock } from "./steps/lock.js";
import { missingPasswordFiles } from "./steps/password-files.js";
import { probe } from "./steps/probe.js";
import { failureOf } from "./steps/trial.js";
import { TestFiles } from "./web/test-files.js";

function describeMode({ warm, fastcgi }: Release, { warmHosts, supervisors }: Inspection, wasAsked: boolean): string {
  if (supervisors.length > 0) return `under FastCGI, in process ${supervisors.join(", ")}`;
  if (warmHosts.length > 0) return `warm, in process ${warmHosts.join(", ")}`;
  if (warm && wasAsked) return "cold, though the build is warm: a request started no host. See: tscgi remote logs";
  if (warm) return "warm if a host starts. None is running now";
  return fastcgi ? "cold, if at all: the FastCGI host is not running" : "cold: each request starts a new process";
}

/** An engine that dies as it starts writes only to the server's log, so the script is run again to get its stderr. */
async function explain(site: RemoteSite, live: Release): Promise<string | undefined> {
  await lock(site, false);
  const tests = site.state.web && site.url ? new TestFiles(site, site.state.web.folder, site.url) : undefined;
  if (tests) await probe(tests, []);
  return failureOf(site, live, tests);
}

/** Reports the site's state, and gives the number of its problems. */
export async function status(site: RemoteSite, live: Release): Promise<number> {
  const { report, state, url } = site;
  report.step(`Releases in ${site.folder}`);
  for (const { id } of site.releases)
    report.note(id + (id === live.id ? "  live" : state.bad.includes(id) ? "  rolled back" : ""));

  report.step("Requests");
  const problems: Inspection["problems"] = [];
  const noting = (fix: string) => (error: unknown) => {
    if (!(error instanceof CliError)) throw error;
    problems.push({ what: error.message, fix });
    return undefined;
  };
  const answer = url
    ? await askSite(site, live, url).catch(noting("Start the web server, or correct url."))
    : undefined;
  if (answer) report.note(`${answer.url} answers ${answer.status}`);
  if (answer && answer.status >= 500) {
    const fix = 'Read "tscgi remote logs", or run "tscgi remote rollback".';
    const cause = await explain(site, live).catch(noting(fix));
    problems.push({ what: `${answer.url} answers ${answer.status}. ${cause ?? ""}`.trim(), fix });
  }
  const found = await inspect(site, live).catch(noting("Deploy again."));
  if (found) report.note(`They run ${describeMode(live, found, answer !== undefined && answer.status !== 401)}`);
  report.note(`Scripts run as ${state.admission?.user ?? "the account"}, on ${live.engine[0]}`);
  for (const { name, schedule } of live.schedules) report.note(`The job ${name} runs at "${schedule}"`);

  problems.push(...(found?.problems ?? []), ...(await missingPasswordFiles(site, live)));
  report.step(problems.length === 0 ? "No problems" : "Problems");
  for (const { what, fix } of problems) report.note(`${what}\n  Fix: ${fix}`);
  return problems.length;
}
