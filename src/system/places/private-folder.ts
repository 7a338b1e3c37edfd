// Folders for data and logs, to which no URL may lead.
import { mkdirSync, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Env } from "../../http/variables.js";

/** Set by `tscgi serve` and `tscgi run` to the folder that they serve, if any. Their DOCUMENT_ROOT may be one that they don't. */
export const SERVED_FOLDER = "tscgi_served_folder";

const MAX_LINKS = 40;

/** Where `path` leads, even if it or a link's target does not exist yet. */
export function destination(path: string, links = 0): string {
  try {
    return realpathSync.native(path);
  } catch {
    const folder = destination(dirname(path), links);
    const target = links < MAX_LINKS && linkTarget(path);
    return target ? destination(resolve(folder, target), links + 1) : join(folder, basename(path));
  }
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

/** `path` and each folder above it, less the root. */
function trail(path: string): string[] {
  return path === dirname(path) ? [] : [path, ...trail(dirname(path))];
}

/** The folders that a server publishes, as far as a request's variables tell. */
function servedFolders(site: string, env: Env): string[] {
  // It serves the folder that holds cgi-bin, and names no root.
  if (env.SERVER_SOFTWARE?.startsWith("busybox")) return [site];
  const given = SERVED_FOLDER in env ? [env[SERVED_FOLDER]] : [env.DOCUMENT_ROOT, env.CONTEXT_DOCUMENT_ROOT];
  const roots = given.flatMap((root) => (root?.startsWith("/") ? resolve(root) : []));
  // A link between a root and the script publishes the folder that it leads to.
  const steps = trail(dirname(resolve("/", env.SCRIPT_FILENAME ?? "")));
  return [...roots, ...steps.filter((step) => roots.some((root) => step.startsWith(`${root}/`)))];
}

/**
 * The published folder that holds `path`, if there is one. `site` is the folder above the scripts. A `public_html` always
 * counts: a job has no request to tell it so, and a sub-domain's request names only its own root.
 */
export function publishedAround(path: string, site: string, env: Env): string | undefined {
  const published = [...servedFolders(site, env), join(site, "public"), join(site, "cgi-bin")].map((it) =>
    destination(it),
  );
  // A server follows links, so each place on the way counts, and not only the last.
  const places = trail(path).flatMap((step) => trail(destination(step)));
  return places.find((place) => published.includes(place) || basename(place) === "public_html");
}

/** Makes a folder, and any above it, for this user alone. */
export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
}
