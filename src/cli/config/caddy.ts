import { ASSET_CACHING } from "../../build/assets/place.js";
import type { Mount } from "../../build/mounts.js";
import {
  ASSETS_NOTE,
  assetsPath,
  BODY_LIMIT_NOTE,
  backendAddress,
  backendNote,
  CLOSED_NOTE,
  cgiBin,
  closedPattern,
  literal,
  ownPath,
  prefixPattern,
  SCRIPT_PATTERN,
  type SiteConfig,
} from "./site.js";

const CHUNKED_LIMIT = 16 * 1024 * 1024;

export function caddy(site: SiteConfig): string {
  const { front } = site;
  return `# Add to /etc/caddy/Caddyfile, or move what is inside into a site of yours. Then: systemctl reload caddy
${backendNote(site)}
# Caddy passes Authorization by itself, and keeps no FastCGI connection.
# Scripts' errors are in the log of ${site.mode === "cgi" ? 'fcgiwrap, if it runs without -f as in "tscgi config systemd --mode cgi"' : "the host"}.
${rulesSnippet(site)}:${front.port} {${front.host ? `\n\tbind ${front.host}` : ""}
${indented([scriptHandler(site), ...otherPaths(site)].join("\n"))}
}`;
}

const indented = (text: string) => text.replace(/^/gm, "\t");

const block = (head: string, ...lines: string[]) => `${head} {\n${indented(lines.join("\n"))}\n}`;

const NOT_FOUND = block("handle", "respond 404");

/** Caddy goes through a site's rules once, so only rules that are imported twice can see both of a request's paths. */
function rulesSnippet({ mounts, name }: SiteConfig): string {
  if (mounts.length === 0) return "";
  return `(${name}-rules) {
	# Put basicauth and other access rules for the scripts here. They see the path that was asked for, and then the
	# script's. Anywhere else, a rule for /cgi-bin/ does NOT guard a script that is reached by its mount.
}

`;
}

function importRules({ mounts, name }: SiteConfig): string[] {
  return mounts.length > 0 ? [`import ${name}-rules`] : [];
}

/**
 * The outer block matches by prefix, so that a site's own block for a longer path comes first. The script's name is
 * taken from the cleaned path that access rules see: Caddy's own split reads the raw one, and ignores letter case.
 */
function scriptHandler(site: SiteConfig): string {
  const isScript = `path_regexp tscgi (?s)^${literal(cgiBin(site))}(${SCRIPT_PATTERN})(/.*|)$`;
  return block(
    `handle ${cgiBin(site)}/*`,
    ...importRules(site),
    site.mounts.length > 0
      ? block("@tscgi", isScript, CLOSED_NOTE, `not path_regexp ${closedPattern(site)}`)
      : `@tscgi ${isScript}`,
    block("handle @tscgi", passOn(site, "{re.tscgi.1}", "{re.tscgi.2}")),
    NOT_FOUND,
  );
}

/** With no matcher, this block comes after all of the site's own. Those inside it keep their order. */
function otherPaths(site: SiteConfig): string[] {
  const { mounts, publicFolder, basePath } = site;
  if (!publicFolder && mounts.length === 0) return [];
  const base = literal(basePath);
  // Go's regular expressions can't look ahead, so .well-known is let through by a second matcher.
  const visible = block(
    "not",
    String.raw`path_regexp /\.`,
    String.raw`not path_regexp ^${base}/\.well-known(/[^./][^/]*)+$`,
  );
  const serve = [...(basePath ? [`uri strip_prefix ${basePath}`] : []), "file_server"];
  const files = (name: string, tests: string[], ...lines: string[]) =>
    publicFolder ? [block(name, ...tests, visible), block(`handle ${name}`, ...lines, ...serve)] : [];
  const isFile = [basePath ? "file {re.site.1}" : "file", "not path */"];
  const addSlash = basePath ? [`redir ${basePath} ${basePath}/`] : [];
  const routes = [
    ...files(
      "@asset",
      [`path ${assetsPath(site)}*`, ...isFile],
      ASSETS_NOTE,
      `header Cache-Control "${ASSET_CACHING}"`,
    ),
    ...(mounts.length > 0 ? files("@file", isFile) : []),
    ...mounts.flatMap((mount, at) => mountHandler(site, mount, `mount${at + 1}`)),
    ...(mounts.some(({ path }) => path === "/") ? [] : [...addSlash, ...files("@visible", [])]),
  ];
  const handlers = [
    ...(basePath
      ? [`@site path_regexp site (?s)^${base}(/.*|)$`, block("handle @site", block("route", ...routes, NOT_FOUND))]
      : routes),
    NOT_FOUND,
  ];
  // The inner route keeps the rules' matcher names from clashing with those of a mount's import.
  const guarded = mounts.length > 0 ? [block("route", block("route", ...importRules(site)), ...handlers)] : handlers;
  return [block("handle", ...(publicFolder ? [`root * "${publicFolder}"`] : []), ...guarded)];
}

function mountHandler(site: SiteConfig, mount: Mount, name: string): string[] {
  return [
    `@${name} path_regexp ${name} (?s)^${prefixPattern(site, mount)}(/.*|)$`,
    block(
      `handle @${name}`,
      `rewrite * ${ownPath(site, mount)}`,
      ...importRules(site),
      passOn(site, `/${mount.script}.cgi`, `{re.${name}.1}`),
    ),
  ];
}

/** `script` is a path below the scripts' folder. */
function passOn(site: SiteConfig, script: string, pathInfo: string): string {
  // With no root, Caddy would name its working folder, which `dataPath` would then take for a published one.
  const root = site.publicFolder ? `root "${site.publicFolder}"` : "env DOCUMENT_ROOT {http.vars.root}";
  return `${BODY_LIMIT_NOTE}
request_body {
	max_size ${site.bodyLimit}
}
reverse_proxy "${backendAddress(site).replace(/^unix:/, "unix/")}" {
	flush_interval 10ms
	# On Caddy 2.9 or later, uncomment this line, or a chunked body of more than 4 KiB gets 411.
	# Each body is then held in memory up to that size. Caddy 2.6.2 refuses the line, and needs none.
	# request_buffers ${Math.min(site.bodyLimit, CHUNKED_LIMIT)}
	# X_Forwarded_For would reach a script under the same name as X-Forwarded-For.
	header_up -*_*
	transport fastcgi {
		split .cgi
		${root}
		env SCRIPT_FILENAME "${site.out}${script}"
		env SCRIPT_NAME ${cgiBin(site)}${script}
		env PATH_INFO ${pathInfo}${site.mode === "cgi" ? "\n\t\tenv NO_BUFFERING 1" : ""}
	}
}`;
}
