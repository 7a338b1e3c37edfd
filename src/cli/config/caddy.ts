import { BODY_LIMIT_NOTE, backendAddress, backendNote, type SiteConfig } from "./site.js";

export function caddy(site: SiteConfig): string {
  const { front } = site;
  return `# Add to /etc/caddy/Caddyfile, or move what is inside into a site of yours. Then: systemctl reload caddy
${backendNote(site)}
# Caddy passes Authorization by itself, and keeps no FastCGI connection.
# Scripts' errors are in the log of ${site.mode === "cgi" ? 'fcgiwrap, if it runs without -f as in "tscgi config systemd --mode cgi"' : "the host"}.
:${front.port} {${front.host ? `\n\tbind ${front.host}` : ""}
	@tscgi path_regexp tscgi ^/cgi-bin/([^.].*?\\.cgi)(/|$)
	handle @tscgi {
		${BODY_LIMIT_NOTE}
		request_body {
			max_size ${site.bodyLimit}
		}
		reverse_proxy "${backendAddress(site).replace(/^unix:/, "unix/")}" {
			transport fastcgi {
				split .cgi
				env SCRIPT_FILENAME "${site.out}/{re.tscgi.1}"
			}
		}
	}
	handle /cgi-bin/* {
		respond 404
	}
}`;
}
