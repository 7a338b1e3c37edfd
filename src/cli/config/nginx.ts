import { createHash } from "node:crypto";
import { ASSET_CACHING } from "../../build/assets/place.js";
import {
  ASSETS_NOTE,
  assetsPath,
  BODY_LIMIT_NOTE,
  backendAddress,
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

/** What nginx's own fastcgi_params sends, less the variables that `scriptLocation` sets in its own way. */
const STOCK_PARAMS = {
  GATEWAY_INTERFACE: "CGI/1.1",
  SERVER_SOFTWARE: "nginx/$nginx_version",
  SERVER_PROTOCOL: "$server_protocol",
  SERVER_NAME: "$server_name",
  SERVER_ADDR: "$server_addr",
  SERVER_PORT: "$server_port",
  REMOTE_ADDR: "$remote_addr",
  REMOTE_PORT: "$remote_port",
  REQUEST_SCHEME: "$scheme",
  HTTPS: "$https if_not_empty",
  REQUEST_METHOD: "$request_method",
  REQUEST_URI: "$request_uri",
  QUERY_STRING: "$query_string",
  CONTENT_TYPE: "$content_type",
  CONTENT_LENGTH: "$content_length",
  DOCUMENT_URI: "$document_uri",
  DOCUMENT_ROOT: "$document_root",
  REDIRECT_STATUS: "200",
};

/** All of nginx's sites share a map, so each basePath has one of its own. */
function fileVariable({ basePath }: SiteConfig): string {
  return `$tscgi_file${basePath && `_${createHash("sha256").update(basePath).digest("hex").slice(0, 6)}`}`;
}

function fileMap(site: SiteConfig): string {
  const { basePath } = site;
  return `
# The static file that a path may stand for. A hidden one is never served.
map $uri ${fileVariable(site)} {
    volatile;
    ~${HIDDEN_PATTERN} /no/file;
    ${basePath ? `"~(?s)^${literal(basePath)}(/.*|)\\z" $1;\n    default /no/file;` : "default $uri;"}
}
`;
}

const REFUSE_HIDDEN = `if ($uri ~ "${HIDDEN_PATTERN}") {
            return 404;
        }`;

export function nginx(site: SiteConfig): string {
  const { name, front } = site;
  // fcgiwrap serves one connection at a time, so a kept one would block the others.
  const keeps = site.mode === "fastcgi";
  const isRouted = site.mounts.length > 0 || Boolean(site.basePath && site.publicFolder);
  return `# Save as /etc/nginx/conf.d/${name}.conf, or move what is in the server into one of yours. Then: systemctl reload nginx
${backendNote(site)}
upstream ${name} {
    server "${backendAddress(site)}";${keeps ? "\n    keepalive 32;" : ""}
}

map $http_host $tscgi_port {
    ~(:\\d+)$ $1;
}
${isRouted ? fileMap(site) : ""}
server {
    listen ${front.host ? `${front.host}:` : ""}${front.port};

${[...publicRoot(site), ...mountRules(site), ...(isRouted ? routedLocations(site) : fileLocation(site)), scriptLocation(site)].join("\n\n")}
}`;
}

function publicRoot({ publicFolder }: SiteConfig): string[] {
  return publicFolder ? [`    root "${publicFolder}";\n    absolute_redirect off;`] : [];
}

/** `location /` with this line in it. The assets' location is nested, so that it gets the access rules of `/`. */
function rootLocation(site: SiteConfig, line: string): string {
  const assets = `
        ${ASSETS_NOTE}
        location ${assetsPath(site)} {
            add_header Cache-Control "${ASSET_CACHING}";
            ${line.replaceAll("\n", "\n    ")}
        }`;
  return `    location / {\n        ${line}${site.publicFolder ? assets : ""}\n    }`;
}

function fileLocation(site: SiteConfig): string[] {
  return site.publicFolder ? [rootLocation(site, REFUSE_HIDDEN)] : [];
}

/** The server's `if` sees only the path that was asked for, and unlike one in a location it can't be shadowed. */
function mountRules(site: SiteConfig): string[] {
  if (site.mounts.length === 0) return [];
  return [
    `    ${CLOSED_NOTE}
    if ($uri ~ "${closedPattern(site)}") {
        return 404;
    }
    client_max_body_size ${site.bodyLimit};
    set $tscgi_user "";
    set $tscgi_mount_user "";`,
  ];
}

/**
 * try_files runs after the access rules, and the rewrite picks a location anew, so the rules of both paths apply. A mount
 * has no location of its own, which could beat one of the site's that holds a password.
 */
function routedLocations(site: SiteConfig): string[] {
  const rewrites = site.mounts.map(
    (mount) => `rewrite "(?s)^${prefixPattern(site, mount)}(/.*|)\\z" ${ownPath(site, mount)}$1 last;`,
  );
  const mounts =
    rewrites.length === 0
      ? []
      : [
          "# The mounts. A request must pass the access rules of its path, and then those of the script.",
          "set $tscgi_mount_user $tscgi_user;",
          ...rewrites,
        ];
  return [
    `${rootLocation(site, `try_files ${site.publicFolder ? fileVariable(site) : "/no/file"} @tscgi;`)}
    location @tscgi {
        ${[...mounts, otherPaths(site)].join("\n        ")}
    }`,
  ];
}

/** For a path that is no file and no mount. nginx finds a folder's index.html by itself only where the URL has no prefix. */
function otherPaths(site: SiteConfig): string {
  if (!site.publicFolder) return "return 404;";
  if (!site.basePath) return REFUSE_HIDDEN;
  if (site.mounts.some(({ path }) => path === "/")) return "return 404;";
  return `if (-f $document_root${fileVariable(site)}/index.html) {
            rewrite /$ \${uri}index.html last;
            rewrite ^ $uri/ permanent;
        }
        return 404;`;
}

/** It matches by prefix, since a regular expression would beat a longer prefix that holds the site's access rules. */
function scriptLocation(site: SiteConfig): string {
  const params = Object.entries(STOCK_PARAMS).map(([name, value]) => `fastcgi_param ${name} ${value};`);
  const byMode =
    site.mode === "fastcgi"
      ? "fastcgi_keep_conn on;"
      : "# fcgiwrap passes output on as it comes.\n        fastcgi_param NO_BUFFERING 1;";
  return `    location ${cgiBin(site)}/ {
        if ($uri !~ "^${literal(cgiBin(site))}${SCRIPT_PATTERN}(/|\\z)") {
            return 404;
        }
        ${BODY_LIMIT_NOTE}
        client_max_body_size ${site.bodyLimit};
        # A reply's whole header must fit in the first.
        fastcgi_buffer_size 64k;
        fastcgi_buffers 16 16k;

        # Do not include fastcgi_params: its REMOTE_USER is whatever name the client sends.
        # Set this to $remote_user only beside an auth_basic, which checks the password.
        set $tscgi_user ${site.mounts.length > 0 ? "$tscgi_mount_user" : '""'};
        fastcgi_param REMOTE_USER $tscgi_user if_not_empty;

        fastcgi_split_path_info "(?s)^${literal(cgiBin(site))}(${SCRIPT_PATTERN})(/.*|)\\z";
        fastcgi_param SCRIPT_FILENAME "${site.out}$fastcgi_script_name";
        fastcgi_param SCRIPT_NAME ${cgiBin(site)}$fastcgi_script_name;
        fastcgi_param PATH_INFO $fastcgi_path_info if_not_empty;
        fastcgi_param HTTP_HOST $host$tscgi_port;
        fastcgi_param HOST_KEEPS_PORT 1;
        fastcgi_param HTTP_AUTHORIZATION $http_authorization if_not_empty;
        # Before 1.23, nginx joins the lines of these two headers only when asked by name.
        fastcgi_param HTTP_COOKIE $http_cookie if_not_empty;
        fastcgi_param HTTP_X_FORWARDED_FOR $http_x_forwarded_for if_not_empty;
        fastcgi_param HTTP_PROXY "" if_not_empty;
        ${params.join("\n        ")}
        ${byMode}
        fastcgi_pass ${site.name};
    }`;
}
