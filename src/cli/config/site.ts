import { ASSETS } from "../../build/assets/place.js";
import { type Mount, scriptPath } from "../../build/mounts.js";
import { mountPrefix } from "../../request/mount.js";
import type { Address } from "../../terminal/address.js";

/** What a configuration is made from. Paths are absolute, and hold nothing that a quoted string can't. */
export interface SiteConfig {
  mode: "cgi" | "fastcgi";
  /** `tscgi-` and the project's name: for files, units and upstreams. */
  name: string;
  /** The built scripts. */
  out: string;
  /** The static files, if the project has any. */
  publicFolder: string | undefined;
  /** The setting, which is empty at the root. */
  basePath: string;
  /** The scripts that have a public path, the longest first. */
  mounts: Mount[];
  /** The FastCGI host. */
  hostFile: string;
  /** Where the host, or fcgiwrap, listens. */
  backend: Address;
  /** Where nginx and Caddy listen. */
  front: { host: string | undefined; port: number };
  /** The server's own limit on a body, in bytes. */
  bodyLimit: number;
  user: string;
}

/** The backend as `--listen` and nginx spell it. */
export function backendAddress({ backend }: SiteConfig): string {
  return "path" in backend ? `unix:${backend.path}` : `${backend.host}:${backend.port}`;
}

export const BODY_LIMIT_NOTE = "# Twice maxPostSize, so that a body a little too large gets the script's own 413 page.";

/** The comment that says what must be running behind the web server. */
export function backendNote(site: SiteConfig): string {
  return site.mode === "fastcgi"
    ? `# It needs the host running: ${site.hostFile} --listen ${backendAddress(site)}\n# "tscgi config systemd" prints a unit for that.`
    : "# It needs fcgiwrap running (Debian: apt-get install fcgiwrap).";
}

/**
 * A script's path below /cgi-bin, as a regular expression. No segment may be empty or start with a dot: that keeps
 * hidden files out, and leaves each script one spelling for an access rule to cover.
 */
export const SCRIPT_PATTERN = String.raw`(?:/[^./][^/]*?)+?\.cgi`;

/** Finds a hidden file or folder in a path. RFC 8615 makes one such folder public. */
export const HIDDEN_PATTERN = String.raw`/\.(?!well-known/)`;

export const CLOSED_NOTE =
  "# A script with a mount answers only there, so that its own path is no way round a password.";

/** A path as a regular expression. The basePath, the mounts and their scripts' names hold no other special character. */
export const literal = (path: string) => path.replaceAll(".", "\\.");

/** The public path of the scripts' folder. */
export function cgiBin({ basePath }: SiteConfig): string {
  return `${basePath}/cgi-bin`;
}

/** The public path of the assets' folder. */
export function assetsPath({ basePath }: SiteConfig): string {
  return `${basePath}/${ASSETS}/`;
}

export const ASSETS_NOTE = "# An asset's name changes with its content, so browsers may keep it.";

/** The path to which a server rewrites a mount. */
export function ownPath({ basePath }: SiteConfig, { script }: Mount): string {
  return basePath + scriptPath(script);
}

/** What comes before `PATH_INFO` under a mount, as a regular expression. */
export function prefixPattern({ basePath }: SiteConfig, { path }: Mount): string {
  return literal(mountPrefix(path, basePath));
}

/** Matches the mounted scripts' own paths, in any letter case since some file systems ignore it. */
export function closedPattern(site: SiteConfig): string {
  const paths = site.mounts.map((mount) => literal(ownPath(site, mount)).replaceAll("/", "/+"));
  return `(?i)^(?:${paths.join("|")})(?:/|$)`;
}
