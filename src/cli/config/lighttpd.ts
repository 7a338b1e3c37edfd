import { BODY_LIMIT_NOTE, backendNote, SCRIPT_PATTERN, type SiteConfig } from "./site.js";

export function lighttpd(site: SiteConfig): string {
  const { backend } = site;
  const resident = site.mode === "fastcgi";
  const address =
    "path" in backend ? `"socket" => "${backend.path}"` : `"host" => "${backend.host}", "port" => ${backend.port}`;
  return `# Save as /etc/lighttpd/conf-enabled/50-${site.name}.conf. Then: systemctl restart lighttpd${resident ? `\n${backendNote(site)}` : ""}
# lighttpd splits the path and passes Authorization by itself${resident ? ", and keeps no FastCGI connection" : ""}.
server.modules += ("mod_access", "mod_alias", "${resident ? "mod_fastcgi" : "mod_cgi"}")

$HTTP["url"] =~ "^/cgi-bin/" {
    alias.url = ("/cgi-bin/" => "${site.out}/")
    static-file.exclude-extensions = ("")
    ${BODY_LIMIT_NOTE} In KiB.
    server.max-request-size = ${Math.ceil(site.bodyLimit / 1024)}
    server.stream-response-body = 1
    ${resident ? `fastcgi.server = (".cgi" => ((${address})))` : 'cgi.assign = (".cgi" => "")'}
    $HTTP["url"] !~ "^/cgi-bin${SCRIPT_PATTERN}(/|$)" {
        url.access-deny = ("")
    }
}`;
}
