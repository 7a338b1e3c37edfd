// Where a site is deployed: the setting `deploy`, checked.
import { homedir } from "node:os";
import { resolve } from "node:path";
import { CliError } from "../build/errors.js";

/** The setting `deploy`, with the flags laid over it. */
export interface TargetSettings {
  to?: string | undefined;
  web?: string | undefined;
  url?: string | undefined;
  ssh?: string | undefined;
  user?: string | undefined;
}

export interface Target {
  /** `[user@]host`. There is none for a folder on this machine. */
  login: string | undefined;
  /** The command that takes the place of `ssh`. */
  ssh: string | undefined;
  /** The private folder and the web folder. Each is absolute, or starts with `./` in the account's home. */
  folder: string;
  web: string | undefined;
  /** The site's address, which ends with a slash. */
  url: string | undefined;
  /** Whom a server of one's own runs scripts as. */
  user: string | undefined;
}

const EXAMPLE = '"deploy": { "to": "club@example.org:site", "web": "public_html", "url": "https://example.org/" }';

/** A relative path on this machine starts at `root`. */
export function parseTarget({ to, web, url, ssh, user }: TargetSettings, root: string): Target {
  if (!to) throw new CliError(`Say where the site goes, with --to or under "tscgi" in package.json:\n  ${EXAMPLE}`);
  if (web !== undefined && !url) throw new CliError(`Give url too: the address at which ${web} is served.`);
  if (user !== undefined && !/^\w[\w.-]*$/.test(user)) throw new CliError(`user must be a user's name, not "${user}".`);
  const [, login, folder = to] = /^((?:[^/:]*@)?(?:\[[\da-f:.]+\]|[^/:]+)):(.*)$/is.exec(to) ?? [];
  if (login !== undefined && /^-|@-|[\s\0-\x1f]/.test(login)) throw new CliError(`"${login}" is no [user@]host.`);
  const place = (name: string, path: string) => {
    // cron and Apache each read a backslash in a way of their own.
    if (!path || /[\\\0-\x1f\x7f]/.test(path))
      throw new CliError(`${name} must name a folder, with no backslash or line break, not ${JSON.stringify(path)}.`);
    if (login === undefined) return resolve(root, path.replace(/^~(?=\/|$)/, homedir));
    return path.startsWith("/") ? path : `./${path.replace(/^~(?:\/|$)/, "")}`;
  };
  return {
    login: login?.replace(/\[(.*)\]$/, "$1"),
    ssh,
    folder: place("to", folder),
    web: web === undefined ? undefined : place("web", web),
    url: url === undefined ? undefined : siteUrl(url),
    user,
  };
}

function siteUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname)
    return url.origin + url.pathname.replace(/%7e/gi, "~").replace(/\/*$/, "/");
  throw new CliError(
    'url must be the address of a site, such as "https://example.org/~club/", with no query or password.',
  );
}

/** The path of the site's address with no slash at its end, which is empty at the root of a domain. */
export function basePathOf(url: string | undefined): string {
  return url ? new URL(url).pathname.slice(0, -1) : "";
}
