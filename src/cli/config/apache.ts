import { BODY_LIMIT_NOTE, backendNote, type SiteConfig } from "./site.js";

/** Apache refuses a larger LimitRequestBody. 0 is no limit. */
const LARGEST_LIMIT = 2 ** 31 - 1;

export function apache(site: SiteConfig): string {
  const { name, out, backend, bodyLimit } = site;
  const resident = site.mode === "fastcgi";
  const worker = "path" in backend ? `unix:${backend.path}|fcgi://${name}` : `fcgi://${backend.host}:${backend.port}`;
  const head = `# Save as /etc/apache2/conf-available/${name}.conf, or paste into a <VirtualHost>. Then:
#   a2enmod ${resident ? "proxy_fcgi" : "cgid"} && a2disconf serve-cgi-bin && a2enconf ${name} && systemctl restart apache2`;
  const common = `    AcceptPathInfo On
    CGIPassAuth On
    ${BODY_LIMIT_NOTE}
    LimitRequestBody ${bodyLimit > LARGEST_LIMIT ? 0 : bodyLimit}
    Require all denied`;
  if (!resident) {
    return `${head}
ScriptAlias /cgi-bin/ "${out}/"
<Directory "${out}">
${common}
    <FilesMatch "^[^.].*\\.cgi$">
        Require all granted
    </FilesMatch>
</Directory>`;
  }
  return `${head}
${backendNote(site)}
Alias /cgi-bin/ "${out}/"
<Directory "${out}">
${common}
    <FilesMatch "^[^.].*\\.cgi$">
        Require all granted
        SetHandler "proxy:${worker}"
    </FilesMatch>
</Directory>
<Proxy "${worker}">
    ProxySet enablereuse=on flushpackets=on
</Proxy>`;
}
