import { BODY_LIMIT_NOTE, backendNote, type SiteConfig } from "./site.js";

/** Apache refuses a larger LimitRequestBody. 0 is no limit. */
const LARGEST_LIMIT = 2 ** 31 - 1;

/** The name of a file that may run. */
const SCRIPT_FILE = String.raw`[^.].*\.cgi$`;

/** AddOutputFilterByType names its filter BYTYPE:DEFLATE. Declaring that anew adds no filter where the site has none. */
const COMPRESSION = `    # Compression would change a download's ETag and length, and hold back a stream.
    # Where the site compresses by type, this rule takes the place of its list.
    <IfModule mod_deflate.c>
        <IfModule mod_filter.c>
            FilterDeclare BYTYPE:DEFLATE CONTENT_SET
            FilterProvider BYTYPE:DEFLATE DEFLATE "-z resp('ETag') && resp('X-Accel-Buffering') != 'no' && \\
                %{CONTENT_TYPE} =~ m#^(text/(html|plain|css)|(text|application)/(javascript|xml|rss.xml))#"
        </IfModule>
    </IfModule>`;

export function apache(site: SiteConfig): string {
  const { name } = site;
  const resident = site.mode === "fastcgi";
  const head = `# Save as /etc/apache2/conf-available/${name}.conf, or paste into a <VirtualHost>. Then:
#   a2enmod ${resident ? "proxy_fcgi" : "cgid"} && a2disconf serve-cgi-bin && a2enconf ${name} && systemctl restart apache2`;
  return `${head}\n${resident ? residentScripts(site) : cgiScripts(site)}`;
}

function cgiScripts(site: SiteConfig): string {
  return `ScriptAlias /cgi-bin/ "${site.out}/"
<Directory "${site.out}">
${folderRules(site)}
</Directory>`;
}

function residentScripts(site: SiteConfig): string {
  const { name, out, backend } = site;
  const worker = "path" in backend ? `unix:${backend.path}|fcgi://${name}` : `fcgi://${backend.host}:${backend.port}`;
  return `${backendNote(site)}
Alias /cgi-bin/ "${out}/"
<Directory "${out}">
${folderRules(site)}
    <FilesMatch "^${SCRIPT_FILE}">
        SetHandler "proxy:${worker}"
    </FilesMatch>
</Directory>
<Proxy "${worker}">
    ProxySet enablereuse=on flushpackets=on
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
