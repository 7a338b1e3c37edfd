import { WARM_HOST } from "../../build/launcher.js";
import { RELEASE_ID, type Release } from "../layout.js";
import type { RemoteSite } from "../site.js";

/** Lets the warm hosts of `releases` finish their requests and exit. */
export async function endWarmHosts(site: RemoteSite, releases: Release[]): Promise<void> {
  const files = releases.filter(({ warm }) => warm).map(({ id }) => site.path(`releases/${id}/cgi-bin`, WARM_HOST));
  if (files.length > 0) await site.host.call(["end_hosts", ...files]);
}

/** Removes the folders of releases that are not in the state: old ones, and any that a crash has left. */
export async function prune(site: RemoteSite): Promise<void> {
  const names = (await site.host.call(["list_releases"])).split("\n");
  const old = names.filter((name) => RELEASE_ID.test(name) && !site.state.releases.includes(name));
  if (old.length === 0) return;
  const { status, output } = await site.host.attempt([
    "locked",
    "rm",
    "-rf",
    ...old.map((id) => site.path("releases", id)),
  ]);
  if (status === 0) site.report.note(`Removed the old release ${old.join(", ")}`);
  else site.report.warn(`An old release could not be removed: ${output.toString().trim()}`);
}
