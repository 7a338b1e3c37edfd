// The assets of a build, in `dist/public`.
import { join } from "node:path";
import { type OutputFile, removeFile } from "../executable.js";
import { namesIn, shown } from "../files.js";
import { PUBLIC } from "../project.js";
import { bundlesIn, hostsBeside } from "../site/leftovers.js";
import type { Site } from "../site/site.js";
import { formatSize } from "../sizes.js";
import type { Assets } from "./asset.js";
import { ASSETS } from "./place.js";

/** What this needs of a build's plan. */
interface Build {
  site: Site;
  plans: { assets: Assets }[];
  copies: { to: string }[];
  warnings: Set<string>;
}

const folderOf = (site: Site) => join(site.folder, PUBLIC, ASSETS);

export function assetFiles({ site, plans, warnings }: Build): (OutputFile & { size?: string })[] {
  const contents = new Map(plans.flatMap(({ assets }) => [...assets.contents]));
  if (contents.size > 0 && !site.isInProject)
    warnings.add(`The assets are in ${folderOf(site)}. Serve it at /${ASSETS}/.`);
  return [...contents.keys()].sort().map((name) => {
    const content = contents.get(name) as Uint8Array;
    const size = /\.(?:js|css)$/.test(name) && site.isInProject ? { size: formatSize(content.length) } : {};
    return { path: shown(join(folderOf(site), name)), content, mode: 0o644, ...size };
  });
}

/**
 * Removes the assets that neither this build nor the one before it uses: a page that is open, or a host that is still
 * running, may ask for the last one's. Call it before the new scripts are written. Outside the project it removes nothing.
 */
export function pruneAssets({ site, plans, copies }: Build): void {
  const folder = folderOf(site);
  const hashed = namesIn(folder).filter((name) => /-[\da-f]{12}(?:\.[\w-]+)?$/.test(name));
  if (hashed.length === 0 || !site.isInProject) return;
  const kept = new Set([
    ...[...bundlesIn(site.out), ...hostsBeside(site.out)].flatMap(({ record }) => record.assets ?? []),
    ...plans.flatMap(({ assets }) => [...assets.contents.keys()]),
  ]);
  for (const file of hashed.filter((name) => !kept.has(name)).map((name) => join(folder, name))) {
    if (!copies.some(({ to }) => to === file)) removeFile(file, site.folder);
  }
}
