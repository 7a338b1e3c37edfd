import { BODY_LIMIT_NOTE, backendAddress, backendNote, SCRIPT_PATTERN, type SiteConfig } from "./site.js";

const CHUNKED_LIMIT = 16 * 1024 * 1024;

export function caddy(site: SiteConfig): string {
  const { front } = site;
  return `# Add to /etc/caddy/Caddyfile, or move what is inside into a site of yours. Then: systemctl reload caddy
${backendNote(site)}
# Caddy passes Authorization by itself, and keeps no FastCGI connection.
# Scripts' errors are in the log of ${site.mode === "cgi" ? 'fcgiwrap, if it runs without -f as in "tscgi config systemd --mode cgi"' : "the host"}.
:${front.port} {${front.host ? `\n\tbind ${front.host}` : ""}
${scriptHandler(site)}
}`;
}

/**
 * The outer block matches by prefix, so that a site's own block for a longer path comes first. The script's name is
 * taken from the cleaned path that access rules see: Caddy's own split reads the raw one, and ignores letter case.
 */
function scriptHandler(site: SiteConfig): string {
  return `	handle /cgi-bin/* {
		@tscgi path_regexp tscgi (?s)^/cgi-bin(${SCRIPT_PATTERN})(/.*|)$
		handle @tscgi {
			${BODY_LIMIT_NOTE}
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
					env SCRIPT_FILENAME "${site.out}{re.tscgi.1}"
					env SCRIPT_NAME /cgi-bin{re.tscgi.1}
					env PATH_INFO {re.tscgi.2}${site.mode === "cgi" ? "\n\t\t\t\t\tenv NO_BUFFERING 1" : ""}
				}
			}
		}
		handle {
			respond 404
		}
	}`;
}
