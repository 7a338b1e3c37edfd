import { basename } from "node:path";
import { ASSETS } from "../../build/assets/place.js";
import { CliError } from "../../build/errors.js";
import type { Mount } from "../../build/mounts.js";
import { LINES } from "../../deploy/web/rules.js";
import { mountPrefix } from "../../request/mount.js";
import {
  ASSETS_NOTE,
  BODY_LIMIT_NOTE,
  backendNote,
  CLOSED_NOTE,
  cgiBin,
  closedPattern,
  HIDDEN_PATTERN,
  literal,
  ownPath,
  type SiteConfig,
} from "./site.js";

/** Apache refuses a larger LimitRequestBody. 0 is no limit. */
const LARGEST_LIMIT = 2 ** 31 - 1;

/** The name of a file that may run. */
const SCRIPT_FILE = String.raw`[^.].*\.cgi$`;

const COMPRESSION = `# Compression would change a download's ETag and length, and hold back a stream.
# Where the site compresses by type, this rule takes the place of its list.
${LINES.compression}`.replace(/^/gm, "    ");

export function apache(site: SiteConfig): string {
  const { name } = site;
  const resident = site.mode === "fastcgi";
  const routes = [...publicFiles(site), ...mountedScripts(site)];
  const modules = `${resident ? "proxy_fcgi" : "cgid"}${routes.length > 0 ? " rewrite" : ""}${site.publicFolder ? " headers" : ""}`;
  const head = `# Save as /etc/apache2/conf-available/${name}.conf, or paste into a <VirtualHost>. Then:
#   a2enmod ${modules} && a2disconf serve-cgi-bin && a2enconf ${name} && systemctl restart apache2`;
  return [`${head}\n${resident ? residentScripts(site) : cgiScripts(site)}`, ...routes].join("\n\n");
}

function cgiScripts(site: SiteConfig): string {
  return `ScriptAlias ${cgiBin(site)}/ "${site.out}/"
<Directory "${site.out}">
${folderRules(site)}
</Directory>`;
}

function residentScripts(site: SiteConfig): string {
  const { name, out, backend } = site;
  const worker = "path" in backend ? `unix:${backend.path}|fcgi://${name}` : `fcgi://${backend.host}:${backend.port}`;
  return `${backendNote(site)}
Alias ${cgiBin(site)}/ "${out}/"
<Directory "${out}">
${folderRules(site)}
    <FilesMatch "^${SCRIPT_FILE}">
        SetHandler "proxy:${worker}"
    </FilesMatch>
</Directory>
<Proxy "${worker}">
    # Apache does not retry a request on a kept connection that a worker closes as it is replaced.
    ProxySet enablereuse=off flushpackets=on
</Proxy>`;
}

/** Apache merges <FilesMatch> after every <Directory> and .htaccess, so a grant in it would undo the site's rules. */
function folderRules({ bodyLimit }: SiteConfig): string {
  return `    # Who may run the scripts. A sub-folder's <Directory> or .htaccess can ask for more.
    Require all granted
    AllowOverrideList Require AuthType AuthName AuthUserFile
    <FilesMatch "^(?!${SCRIPT_FILE})">
        Require all denied
    </FilesMatch>
    AcceptPathInfo On
    CGIPassAuth On
    ${BODY_LIMIT_NOTE}
    LimitRequestBody ${bodyLimit > LARGEST_LIMIT ? 0 : bodyLimit}
    # Without this, Apache drops a script's Content-Length.
    SetEnv ap_trust_cgilike_cl 1
${COMPRESSION}`;
}

/** A DocumentRoot would be ignored under Debian's default site, and an Alias of / would hide that site's own files. */
function publicFiles({ publicFolder, basePath }: SiteConfig): string[] {
  if (!publicFolder) return [];
  return [
    `# A static file is served where there is one, and other paths are left to the site.
# Outside a <VirtualHost>, that holds for each site of this server.
RewriteEngine On
RewriteOptions InheritDown
RewriteCond $1 !^/+cgi-bin/|${HIDDEN_PATTERN}
RewriteCond "${publicFolder}$1" -f [OR]
RewriteCond "${publicFolder}$1/index.html" -f
RewriteRule ^${literal(basePath)}(/.*|)$ "${publicFolder}$1" [L]
<Directory "${publicFolder}">
    Require all granted
    Options FollowSymLinks
    AllowOverride AuthConfig Limit Nonfatal=Override
</Directory>
${ASSETS_NOTE}
<Directory "${publicFolder}/${ASSETS}">
${LINES.caching.replace(/^/gm, "    ")}
</Directory>`,
  ];
}

/**
 * A rewrite in a <Directory> runs after the access rules, and starts the request anew. So the rules of the public path
 * and those of the script's are both applied, where an alias of the script would let one replace the other.
 */
function mountedScripts(site: SiteConfig): string[] {
  const { mounts, out, publicFolder, basePath } = site;
  if (mounts.length === 0) return [];
  const nph = site.mode === "cgi" && mounts.find(({ script }) => basename(script).startsWith("nph-"));
  if (nph) {
    throw new CliError(
      `Apache adds a second reply to that of an nph- script behind a rewrite, so ${nph.script} can't have a mount. Drop "nph-" from its name: it may still print a status line.`,
    );
  }
  const place = (mount: Mount) => mountPrefix(mount.path, basePath) || "/";
  const alias = (mount: Mount) =>
    publicFolder
      ? `Alias ${place(mount)} "${publicFolder}${place(mount).slice(basePath.length)}"`
      : `AliasMatch ${mountPattern(site, mount)} "${out}/${mount.script}.cgi"`;
  const noFile = `    RewriteCond %{REQUEST_URI} ${HIDDEN_PATTERN} [OR]\n    RewriteCond "${publicFolder}%1" !-f\n`;
  const rule = (mount: Mount) => `    RewriteCond %{REQUEST_URI} ${mountPattern(site, mount)}
${publicFolder ? noFile : ""}    RewriteRule ^ ${ownPath(site, mount)} [L,E=tscgi_mount:1]`;
  // Or mod_dir would redirect /desk to /desk/ where the static files have a folder of that name.
  const noSlash = (mount: Mount) => `\n<Location ${place(mount)}>\n    DirectorySlash Off\n</Location>`;
  return [
    `# The mounts. A request must pass the access rules of its path, and then those of the script.
${mounts.map(alias).join("\n")}
<Directory "${publicFolder ?? out}">
    RewriteEngine On${basePath && "\n    RewriteOptions AllowNoSlash"}
${mounts.map(rule).join("\n")}
</Directory>${publicFolder ? mounts.map(noSlash).join("") : ""}`,
    `${CLOSED_NOTE}
<LocationMatch "${closedPattern(site)}">
    <If "-z reqenv('REDIRECT_tscgi_mount')">
        Redirect 404
    </If>
</LocationMatch>`,
  ];
}

/** Its group is the path below the basePath. */
function mountPattern({ basePath }: SiteConfig, { path }: Mount): string {
  return `^${literal(basePath)}(${path === "/" ? "(?!/cgi-bin/)" : literal(path)}(?:/.*|))$`;
}
