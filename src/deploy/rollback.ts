// `tscgi remote rollback`. It runs no job and leaves the data alone.
import { CliError } from "../build/errors.js";
import type { Release } from "./layout.js";
import type { RemoteSite } from "./site.js";
import { checkSite } from "./steps/check.js";
import { endWarmHosts } from "./steps/clean-up.js";
import { schedule } from "./steps/schedule.js";
import { switchTo } from "./steps/switch.js";

function choose({ releases, live, state }: RemoteSite, id: string | undefined): Release {
  const earlier = releases.slice(0, live && releases.indexOf(live));
  const release = id ? releases.find((it) => it.id === id) : earlier.findLast((it) => !state.bad.includes(it.id));
  const all = releases.map((it) => it.id).join(", ");
  if (!release)
    throw new CliError(`There is no ${id ? `release ${id}` : "earlier release to go back to"}. The host has: ${all}.`);
  if (release === live) throw new CliError(`${id} is live already.`);
  if (live && release.basePath !== live.basePath)
    throw new CliError(`${release.id} was built for another url. Deploy its source again.`);
  return release;
}

/** Makes the release `id` live, by default the one before the live one. The site must be locked. */
export async function rollBack(site: RemoteSite, id: string | undefined): Promise<Release> {
  const { live, releases } = site;
  const release = choose(site, id);
  if (live && releases.indexOf(release) < releases.indexOf(live)) site.state.bad.push(live.id);
  site.report.step(`Switching to ${release.id}`);
  await switchTo(site, release, () => checkSite(site, release));
  await schedule(site, release);
  await endWarmHosts(site, live ? [live] : []);
  return release;
}
