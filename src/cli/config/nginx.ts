import { BODY_LIMIT_NOTE, backendAddress, backendNote, type SiteConfig } from "./site.js";

export function nginx(site: SiteConfig): string {
  const { name, front } = site;
  // fcgiwrap serves one connection at a time, so a kept one would block the others.
  const keeps = site.mode === "fastcgi";
  return `# Save as /etc/nginx/conf.d/${name}.conf, or move the location into a server of yours. Then: systemctl reload nginx
${backendNote(site)}
upstream ${name} {
    server "${backendAddress(site)}";${keeps ? "\n    keepalive 32;" : ""}
}

server {
    listen ${front.host ? `${front.host}:` : ""}${front.port};

    location ~ ^/cgi-bin/(?<tscgi_script>[^.].*?\\.cgi)(/|$) {
        ${BODY_LIMIT_NOTE}
        client_max_body_size ${site.bodyLimit};
        fastcgi_split_path_info (?s)^(.+?\\.cgi)(/.*)$;
        include fastcgi_params;
        fastcgi_param SCRIPT_FILENAME "${site.out}/$tscgi_script";
        fastcgi_param PATH_INFO $fastcgi_path_info if_not_empty;
        fastcgi_param HTTP_AUTHORIZATION $http_authorization if_not_empty;
        fastcgi_param HTTP_PROXY "" if_not_empty;${keeps ? "\n        fastcgi_keep_conn on;" : ""}
        fastcgi_pass ${name};
    }
}`;
}
