import { scriptPath } from "../../build/mounts.js";
import {
  BODY_LIMIT_NOTE,
  backendAddress,
  backendNote,
  CLOSED_NOTE,
  closedPattern,
  HIDDEN_PATTERN,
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

const FILE_MAP = `
# The static file that a path may stand for. A hidden one is never served.
map $uri $tscgi_file {
    volatile;
    ~${HIDDEN_PATTERN} /no/file;
    default $uri;
}
`;

const REFUSE_HIDDEN = `if ($uri ~ "${HIDDEN_PATTERN}") {
            return 404;
        }`;

export function nginx(site: SiteConfig): string {
  const { name, front } = site;
  // fcgiwrap serves one connection at a time, so a kept one would block the others.
  const keeps = site.mode === "fastcgi";
  return `# Save as /etc/nginx/conf.d/${name}.conf, or move what is in the server into one of yours. Then: systemctl reload nginx
${backendNote(site)}
upstream ${name} {
    server "${backendAddress(site)}";${keeps ? "\n    keepalive 32;" : ""}
}

map $http_host $tscgi_port {
    ~(:\\d+)$ $1;
}
${site.mounts.length > 0 ? FILE_MAP : ""}
server {
    listen ${front.host ? `${front.host}:` : ""}${front.port};

${[...publicRoot(site), ...(site.mounts.length > 0 ? mountLocations(site) : fileLocation(site)), scriptLocation(site)].join("\n\n")}
}`;
}

function publicRoot({ publicFolder }: SiteConfig): string[] {
  return publicFolder ? [`    root "${publicFolder}";\n    absolute_redirect off;`] : [];
}

function fileLocation({ publicFolder }: SiteConfig): string[] {
  return publicFolder ? [`    location / {\n        ${REFUSE_HIDDEN}\n    }`] : [];
}

/**
 * try_files runs after the access rules, and the rewrite picks a location anew, so the rules of both paths apply. A mount
 * has no location of its own, which could beat one of the site's that holds a password. The server's `if` sees only the
 * path that was asked for, and unlike one in a location it can't be shadowed.
 */
function mountLocations(site: SiteConfig): string[] {
  const rewrites = site.mounts.map(
    (mount) => `rewrite "(?s)^${prefixPattern(mount)}(/.*|)\\z" ${scriptPath(mount.script)}$1 last;`,
  );
  return [
    `    ${CLOSED_NOTE}
    if ($uri ~ "${closedPattern(site)}") {
        return 404;
    }
    client_max_body_size ${site.bodyLimit};
    set $tscgi_user "";
    set $tscgi_mount_user "";`,
    `    # The mounts. A request must pass the access rules of its path, and then those of the script.
    location / {
        try_files ${site.publicFolder ? "$tscgi_file" : "/no/file"} @tscgi;
    }
    location @tscgi {
        set $tscgi_mount_user $tscgi_user;
        ${rewrites.join("\n        ")}
        ${site.publicFolder ? REFUSE_HIDDEN : "return 404;"}
    }`,
  ];
}

/** It matches by prefix, since a regular expression would beat a longer prefix that holds the site's access rules. */
function scriptLocation(site: SiteConfig): string {
  const params = Object.entries(STOCK_PARAMS).map(([name, value]) => `fastcgi_param ${name} ${value};`);
  const byMode =
    site.mode === "fastcgi"
      ? "fastcgi_keep_conn on;"
      : "# fcgiwrap passes output on as it comes.\n        fastcgi_param NO_BUFFERING 1;";
  return `    location /cgi-bin/ {
        if ($uri !~ "^/cgi-bin${SCRIPT_PATTERN}(/|\\z)") {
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

        fastcgi_split_path_info "(?s)^/cgi-bin(${SCRIPT_PATTERN})(/.*|)\\z";
        fastcgi_param SCRIPT_FILENAME "${site.out}$fastcgi_script_name";
        fastcgi_param SCRIPT_NAME /cgi-bin$fastcgi_script_name;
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
