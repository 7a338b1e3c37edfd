// Makes a release the live one: the web folder, the link `current` and the state change together, or not at all.
import { ASSETS } from "../../build/assets/place.js";
import { Change } from "../change.js";
import { KEPT_RELEASES, type Release, STATE_FILE, type State } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { lingeringFiles } from "../web/files.js";
import { planWeb } from "../web/plan.js";
import { foldersAbove } from "../web/rules.js";

/** The releases to keep once `release` is live. The last live one is always among them. */
function keptWith(site: RemoteSite, release: Release): Release[] {
  if (site.releases.includes(release)) return site.releases;
  const spare = site.releases.filter((it) => it !== site.live).slice(2 - KEPT_RELEASES);
  return [...site.releases.filter((it) => it === site.live || spare.includes(it)), release];
}

/** Where the server reads `current/public` itself, the files for open pages have to be in the release. */
async function carryOver(
  site: RemoteSite,
  change: Change,
  release: Release,
  files: Map<string, Release>,
): Promise<void> {
  const folder = `releases/${release.id}/public`;
  const there = await site.survey(site.path(folder), files.keys());
  const missing = [...files].filter(([path]) => !there.has(path));
  for (const path of new Set(missing.flatMap(([path]) => foldersAbove(`public/${path}`))))
    change.makeFolder(site.path(`releases/${release.id}`, path));
  for (const [path, { id }] of missing)
    change.put(site.path(folder, path), { copyOf: site.path(`releases/${id}/public`, path) });
}

/** `check` runs once the release is live. If it throws, the last release is live again when the connection has ended. */
export async function switchTo(site: RemoteSite, release: Release, check: () => Promise<void>): Promise<void> {
  const { live, state } = site;
  const kept = keptWith(site, release);
  const ids = kept.map(({ id }) => id);
  const lingering = lingeringFiles(release, kept);
  const change = new Change(site);
  const plan = state.web && (await planWeb(site, state.web, release, new Set(lingering.keys())));
  if (plan) {
    change.lendLink(".next", release.id);
    if (live) change.lendLink(".last", live.id);
    plan.addTo(change);
  } else await carryOver(site, change, release, lingering);
  change.switchTo(release.id);

  const next: State = {
    ...state,
    releases: ids,
    bad: state.bad.filter((id) => id !== release.id && ids.includes(id)),
    url: site.url,
    web: state.web && plan && { ...state.web, ledger: plan.ledger },
  };
  change.put(site.path(STATE_FILE), { content: JSON.stringify(next) }, { mode: "600", replaces: true });
  await change.perform(check);
  Object.assign(site, { state: next, releases: kept, live: release });

  const leftBehind = (plan?.kept ?? [...lingering.keys()]).filter(
    (path) => !path.startsWith(`${ASSETS}/`) && Object.hasOwn(live?.statics ?? {}, path),
  );
  if (leftBehind.length > 0) {
    const names =
      leftBehind.slice(0, 5).join(", ") + (leftBehind.length > 5 ? ` and ${leftBehind.length - 5} more` : "");
    site.report.note(`Still public for open pages, until their release is pruned: ${names}`);
  }
}
