import { ASSET_CACHING } from "../../build/assets/place.js";
import {
  ASSETS_NOTE,
  assetsPath,
  BODY_LIMIT_NOTE,
  backendNote,
  CLOSED_NOTE,
  cgiBin,
  closedPattern,
  HIDDEN_PATTERN,
  literal,
  ownPath,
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

$HTTP["url"] =~ "^${literal(cgiBin(site))}/" {
    alias.url = ("${cgiBin(site)}/" => "${site.out}/")
    static-file.exclude-extensions = ("")
    ${BODY_LIMIT_NOTE} In KiB.
    server.max-request-size = ${Math.ceil(site.bodyLimit / 1024)}
    server.stream-response-body = 1
    ${resident ? `fastcgi.server = (".cgi" => ((${address})))` : 'cgi.assign = (".cgi" => "")'}
    $HTTP["url"] !~ "^${literal(cgiBin(site))}${SCRIPT_PATTERN}(/|$)" {
        url.access-deny = ("")
    }
}${publicFiles(site)}${mountedScripts(site)}${assets(site)}`;
}

function publicFiles(site: SiteConfig): string {
  const { publicFolder, basePath } = site;
  if (!publicFolder) return "";
  const root = basePath
    ? `# The static files.\n$HTTP["url"] =~ "^${literal(basePath)}(/(?!cgi-bin/)|$)" {\n    alias.url = ("${basePath}" => "${publicFolder}")\n}`
    : `# The static files take the place of the server's own.\nserver.document-root := "${publicFolder}"`;
  return `

${root}
$HTTP["url"] =~ "${basePath && `^${literal(basePath)}(?:/.*)?`}${HIDDEN_PATTERN}" {
    static-file.exclude-extensions = ("")
}`;
}

/** mod_setenv marks every reply of a request, even after a rewrite. Only an error handler starts it afresh. */
function assets(site: SiteConfig): string {
  if (!site.publicFolder) return "";
  return `

${ASSETS_NOTE} The other lines keep that header off any other reply.
server.modules += ("mod_setenv")
$HTTP["url"] =~ "^${literal(assetsPath(site))}" {
    setenv.set-response-header += ("Cache-Control" => "${ASSET_CACHING}")
    server.error-handler = "${cgiBin(site)}/.missing"
    static-file.disable-pathinfo = "enable"${site.mounts.length > 0 ? "\n    url.rewrite-if-not-file = ()" : ""}
}`;
}

/**
 * Unlike the other rewrites, this one runs after the access rules, and so those of both paths apply. No rewrite follows
 * it, so only a client's own request meets the one that closes a script's path.
 */
function mountedScripts(site: SiteConfig): string {
  if (site.mounts.length === 0) return "";
  const blocks = site.mounts.map(
    (mount) => `$HTTP["url"] =~ "^${prefixPattern(site, mount)}${mount.path === "/" ? "(?!/cgi-bin/)" : ""}(/|$)" {
    url.rewrite-if-not-file = ("" => "${ownPath(site, mount)}\${qsa}")
}`,
  );
  return `

# The mounts. A request must pass the access rules of its path, and then those of the script.
server.modules += ("mod_rewrite")
${blocks.join(" else ")}

${CLOSED_NOTE}
# Keep it after any url.rewrite-once or url.rewrite-repeat of yours, which would take its place.
$HTTP["url"] =~ "${closedPattern(site)}" {
    url.rewrite-once = ("" => "${cgiBin(site)}/.mounted")
}`;
}
