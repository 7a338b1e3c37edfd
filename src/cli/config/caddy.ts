import { type Mount, scriptPath } from "../../build/mounts.js";
import {
  BODY_LIMIT_NOTE,
  backendAddress,
  backendNote,
  CLOSED_NOTE,
  closedPattern,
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
  const isScript = `path_regexp tscgi (?s)^/cgi-bin(${SCRIPT_PATTERN})(/.*|)$`;
  return block(
    "handle /cgi-bin/*",
    ...importRules(site),
    site.mounts.length > 0
      ? block("@tscgi", isScript, CLOSED_NOTE, `not path_regexp ${closedPattern(site)}`)
      : `@tscgi ${isScript}`,
    block("handle @tscgi", passOn(site, "{re.tscgi.1}", "{re.tscgi.2}")),
    block("handle", "respond 404"),
  );
}

/** With no matcher, this block comes after all of the site's own. Those inside it keep their order. */
function otherPaths(site: SiteConfig): string[] {
  const { mounts, publicFolder } = site;
  if (!publicFolder && mounts.length === 0) return [];
  // Go's regular expressions can't look ahead, so .well-known is let through by a second matcher.
  const visible = block("not", String.raw`path_regexp /\.`, String.raw`not path_regexp ^/\.well-known(/[^./][^/]*)+$`);
  const files = (name: string, ...tests: string[]) =>
    publicFolder ? [block(name, ...tests, visible), block(`handle ${name}`, "file_server")] : [];
  const handlers = [
    ...(mounts.length > 0 ? files("@file", "file", "not path */") : []),
    ...mounts.flatMap((mount, at) => mountHandler(site, mount, `mount${at + 1}`)),
    ...(mounts.some(({ path }) => path === "/") ? [] : files("@visible")),
    block("handle", "respond 404"),
  ];
  // The inner route keeps the rules' matcher names from clashing with those of a mount's import.
  const guarded = mounts.length > 0 ? [block("route", block("route", ...importRules(site)), ...handlers)] : handlers;
  return [block("handle", ...(publicFolder ? [`root * "${publicFolder}"`] : []), ...guarded)];
}

function mountHandler(site: SiteConfig, mount: Mount, name: string): string[] {
  return [
    `@${name} path_regexp ${name} (?s)^${prefixPattern(mount)}(/.*|)$`,
    block(
      `handle @${name}`,
      `rewrite * ${scriptPath(mount.script)}`,
      ...importRules(site),
      passOn(site, `/${mount.script}.cgi`, `{re.${name}.1}`),
    ),
  ];
}

/** `script` is a path below the scripts' folder. */
function passOn(site: SiteConfig, script: string, pathInfo: string): string {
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
		split .cgi${site.publicFolder ? `\n\t\troot "${site.publicFolder}"` : ""}
		env SCRIPT_FILENAME "${site.out}${script}"
		env SCRIPT_NAME /cgi-bin${script}
		env PATH_INFO ${pathInfo}${site.mode === "cgi" ? "\n\t\tenv NO_BUFFERING 1" : ""}
	}
}`;
}
