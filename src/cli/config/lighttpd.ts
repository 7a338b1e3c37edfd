import { scriptPath } from "../../build/mounts.js";
import {
  BODY_LIMIT_NOTE,
  backendNote,
  CLOSED_NOTE,
  closedPattern,
  HIDDEN_PATTERN,
  prefixPattern,
  SCRIPT_PATTERN,
  type SiteConfig,
} from "./site.js";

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
}${publicFiles(site)}${mountedScripts(site)}`;
}

function publicFiles({ publicFolder }: SiteConfig): string {
  if (!publicFolder) return "";
  return `

# The static files take the place of the server's own.
server.document-root := "${publicFolder}"
$HTTP["url"] =~ "${HIDDEN_PATTERN}" {
    static-file.exclude-extensions = ("")
}`;
}

/**
 * Unlike the other rewrites, this one runs after the access rules, and so those of both paths apply. No rewrite follows
 * it, so only a client's own request meets the one that closes a script's path.
 */
function mountedScripts(site: SiteConfig): string {
  if (site.mounts.length === 0) return "";
  const blocks = site.mounts.map(
    (mount) => `$HTTP["url"] ${mount.path === "/" ? '!~ "^/cgi-bin/"' : `=~ "^${prefixPattern(mount)}(/|$)"`} {
    url.rewrite-if-not-file = ("" => "${scriptPath(mount.script)}\${qsa}")
}`,
  );
  return `

# The mounts. A request must pass the access rules of its path, and then those of the script.
server.modules += ("mod_rewrite")
${blocks.join(" else ")}

${CLOSED_NOTE}
# Keep it after any url.rewrite-once or url.rewrite-repeat of yours, which would take its place.
$HTTP["url"] =~ "${closedPattern(site)}" {
    url.rewrite-once = ("" => "/cgi-bin/.mounted")
}`;
}
