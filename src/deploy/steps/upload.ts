// Makes the release's folder on the host. A file that the last release has too becomes a hard link, and is not sent.
import { formatSize } from "../../build/sizes.js";
import type { Entry } from "../archive.js";
import { FILE_LIST, RELEASE_FILE } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { foldersAbove } from "../web/rules.js";
import type { Built } from "./build.js";

/** The release's entries, from the folder of all releases. It reports how much that is. */
export async function planUpload(site: RemoteSite, { release, dist }: Built): Promise<Entry[]> {
  const digests = dist.digests();
  const last = site.releases.at(-1)?.id;
  const listed = (last && (await site.readJson<Record<string, string>>(`releases/${last}/${FILE_LIST}`))) || {};
  const unchanged = Object.keys(digests).filter((path) => listed[path] === digests[path]);
  // Somebody may have edited or removed one on the host.
  const there = await site.survey(site.path(`releases/${last}`), unchanged);
  const sent = [...dist.files].filter(([path, { sum }]) => there.get(path) !== sum);
  const size = formatSize(sent.reduce((sum, [, { content }]) => sum + content.length, 0));
  site.report.note(`${sent.length} of ${dist.files.size} files to send, ${size} uncompressed`);

  const isSent = new Set(sent.map(([path]) => path));
  const folders = new Set(
    [...dist.files.keys(), ...dist.links.keys()].flatMap((path) => foldersAbove(`${release.id}/${path}`)),
  );
  const entries: Entry[] = [
    ...[...dist.files].map(([path, { content, mode }]) =>
      isSent.has(path) ? { path, content, mode } : { path, sameAs: `${last}/${path}`, mode },
    ),
    ...[...dist.links].map(([path, linkTo]) => ({ path, linkTo })),
    { path: FILE_LIST, content: JSON.stringify(digests) },
    { path: RELEASE_FILE, content: JSON.stringify(release) },
  ];
  return [
    ...[...folders].map((path) => ({ path })),
    ...entries.map((it) => ({ ...it, path: `${release.id}/${it.path}` })),
  ];
}

export async function upload(site: RemoteSite, built: Built): Promise<void> {
  const entries = await planUpload(site, built);
  await site.host.change(["litter", site.path("releases", built.release.id)]);
  await site.unpack(site.path("releases"), entries, true);
}
