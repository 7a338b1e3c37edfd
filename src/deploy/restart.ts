// `tscgi remote restart`.
import type { Release } from "./layout.js";
import type { RemoteSite } from "./site.js";
import { endWarmHosts } from "./steps/clean-up.js";
import { inspect } from "./steps/inspect.js";

/** Ends the warm hosts, and makes a FastCGI host start new workers. No request is lost. Returns whether all that worked. */
export async function restart(site: RemoteSite, live: Release): Promise<boolean> {
  const { report, host } = site;
  await endWarmHosts(site, site.releases);
  if (live.warm) report.note("The warm hosts finish their requests and exit. The next request starts a fresh one");
  const supervisors = live.fastcgi ? (await inspect(site, live)).supervisors : [];
  if (!live.warm && supervisors.length === 0) report.note("Nothing stays running: each request starts afresh");
  for (const pid of supervisors) {
    if ((await host.attempt(["kill", "-HUP", String(pid)])).status !== 0) {
      report.warn(
        `The FastCGI host ${pid} belongs to another user. Reload its service, as with: systemctl reload NAME`,
      );
      return false;
    }
    report.note(`The FastCGI host ${pid} starts new workers`);
  }
  return true;
}
