// Real servers, each from a temporary configuration on a free loopback port.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, isListening } from "./http.ts";
import { IS_ROOT, PATH, start, TSCGI, tempFolder, until, WEB_USER, which, writeFiles } from "./tools.ts";

const LIFETIME_SECONDS = 900;

export const APACHE = { apache2: "apache2" };
export const NGINX = { nginx: "nginx" };
export const BUSYBOX = { busybox: "busybox" };
export const FCGIWRAP = { fcgiwrap: "fcgiwrap" };

/** A folder that the server's user can write. */
export const scratch = () => tempFolder({}, 0o1777);

/** Starts a server in the foreground with a time limit, and waits until it listens. */
export async function daemon(command, args, address, { logFile, ...options } = {}) {
  // timeout(1) passes a signal on to all of the server's processes.
  const limited = ["-k", "5", String(LIFETIME_SECONDS), which(command), ...args];
  const server = start("timeout", limited, {
    timeout: 0,
    env: { PATH },
    stdio: ["ignore", "pipe", "pipe"],
    ...options,
  });
  const log = () => server.stderr + (logFile && existsSync(logFile) ? readFileSync(logFile, "utf8") : "");
  const exited = new Promise((resolve) => server.child.once("exit", resolve));
  const stop = async () => {
    server.child.kill("SIGTERM");
    await exited;
  };
  try {
    await until(() => {
      if (server.child.exitCode !== null) throw new Error(`${command} did not start:\n${log()}`);
      return address === undefined ? /http:\/\/127\.0\.0\.1:\d+/.test(server.stdout) : isListening(address);
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    port: address ?? Number(/127\.0\.0\.1:(\d+)/.exec(server.stdout)[1]),
    pid: server.child.pid,
    log,
    stop,
    stdout: () => server.stdout,
  };
}

/** A front server and what stands behind it, as one. */
export function together(front, ...behind) {
  const all = [front, ...behind];
  const stop = async () => {
    for (const server of all) await server.stop();
  };
  return { port: front.port, stop, log: () => all.map((server) => server.log()).join("") };
}

/** The modules that Debian enables in a new Apache. */
const DEBIAN_MODULES = `access_compat alias auth_basic authn_core authn_file authz_core authz_host authz_user autoindex
  deflate dir env filter mime negotiation reqtimeout setenvif status`.split(/\s+/);

/**
 * Apache with Debian's modules as Debian sets them up, and `site` as its whole site configuration. Started as root, it
 * runs scripts as www-data. `mounts` maps a system folder to one that this server alone sees in its place.
 */
export async function apache(site, modules = ["cgid"], mpm = "event", mounts = undefined) {
  const [folder, port] = [scratch(), await freePort()];
  const loaded = [`mpm_${mpm}`, ...DEBIAN_MODULES, ...modules];
  writeFiles(folder, {
    "apache.conf": `ServerRoot ${folder}
ServerName localhost
Listen 127.0.0.1:${port}
PidFile ${folder}/pid
DefaultRuntimeDir ${folder}
ErrorLog ${folder}/error.log
DocumentRoot ${folder}
${IS_ROOT ? "User www-data\nGroup www-data" : ""}
${loaded.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
${DEBIAN_MODULES.map((name) => `IncludeOptional /etc/apache2/mods-available/${name}.conf`).join("\n")}
${modules.includes("cgid") ? `ScriptSock ${folder}/cgid` : ""}
${modules.includes("fcgid") ? `FcgidIPCDir ${folder}/fcgid\nFcgidProcessTableFile ${folder}/table` : ""}
<Directory />
  Require all denied
</Directory>
${site}
`,
  });
  const command = [which("apache2"), "-f", join(folder, "apache.conf"), "-DFOREGROUND"];
  const [program, ...args] = mounts ? withMounts(mounts, command) : command;
  return daemon(program, args, port, { logFile: join(folder, "error.log") });
}

function withMounts(mounts, command) {
  const binds = Object.entries(mounts).map(([place, folder]) => `mount --bind ${folder} ${place} && `);
  return ["unshare", "--mount", "--propagation", "private", "sh", "-c", `${binds.join("")}exec "$@"`, "sh", ...command];
}

/** One of Debian's own configuration files, less the lines that tie it to the machine's ports, folders and sites. */
function stock(file, tied) {
  const lines = readFileSync(file, "utf8").split("\n");
  return lines.filter((line) => !tied.test(line)).join("\n");
}

/** The classic set-up. `env` is what the scripts get besides the request. */
export function scriptAlias(out, env = {}) {
  return `ScriptAlias /cgi-bin/ ${out}/
<Directory ${out}>
  Require all granted
  CGIPassAuth On
</Directory>
${Object.entries(env)
  .map(([name, value]) => `SetEnv ${name} ${value}`)
  .join("\n")}`;
}

/** nginx with Debian's nginx.conf, which has gzip on, and its fastcgi_params. `site(port)` is what goes in its http block. */
export async function nginx(site) {
  const [folder, port] = [scratch(), await freePort()];
  const paths = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  );
  const debian = stock("/etc/nginx/nginx.conf", /^\s*(?:user|pid|worker_processes|\w+_log) |-enabled|conf\.d/);
  const own = await site(port);
  writeFiles(folder, {
    fastcgi_params: readFileSync("/etc/nginx/fastcgi_params"),
    "nginx.conf": `daemon off;
${IS_ROOT ? "user www-data;" : ""}
pid ${folder}/pid;
${debian.replace(/^http \{/m, () => `http {\naccess_log off;\n${paths.join("\n")}\n${own}`)}`,
  });
  const logFile = join(folder, "error.log");
  return daemon("nginx", ["-e", logFile, "-c", join(folder, "nginx.conf")], port, { logFile });
}

/** With `-f`, as Debian runs it, scripts' errors go to the web server's log. */
export async function fcgiwrap(flags = ["-f"]) {
  const socket = join(scratch(), "fcgiwrap.sock");
  return { ...(await daemon("fcgiwrap", [...flags, "-c", "8", "-s", `unix:${socket}`], socket, WEB_USER)), socket };
}

export async function nginxWithFcgiwrap(out, env = {}) {
  const wrap = await fcgiwrap();
  const front = await nginx(
    (port) => `server {
    listen 127.0.0.1:${port};
    client_max_body_size 0;
    location ~ ^/cgi-bin/(?<script>.+?\\.cgi)(/|$) {
      fastcgi_split_path_info ^(.+?\\.cgi)(/.*)?$;
      include fastcgi_params;
      fastcgi_param SCRIPT_FILENAME ${out}/$script;
      fastcgi_param PATH_INFO $fastcgi_path_info;
      ${Object.entries(env)
        .map(([name, value]) => `fastcgi_param ${name} ${value};`)
        .join("\n")}
      fastcgi_pass unix:${wrap.socket};
    }
  }`,
  );
  return together(front, wrap);
}

/** `tscgi serve`. */
export function stub(args, { env = {}, ...options } = {}) {
  return daemon(process.execPath, [TSCGI, "serve", ...args, "--port", "0"], undefined, {
    env: { PATH, ...env },
    ...options,
  });
}

/** lighttpd with Debian's lighttpd.conf, and `site` in place of its conf-enabled. */
export async function lighttpd(site) {
  const [folder, port] = [scratch(), await freePort()];
  const tied = /^server\.(?:document-root|upload-dirs|errorlog|pid-file|username|groupname|port)\b|use-ipv6/;
  const debian = stock("/etc/lighttpd/lighttpd.conf", tied);
  writeFiles(folder, {
    "lighttpd.conf": `server.bind = "127.0.0.1"
server.port = ${port}
server.document-root = "${folder}"
server.upload-dirs = ("${folder}")
${IS_ROOT ? 'server.username = "www-data"\nserver.groupname = "www-data"' : ""}
${debian.replace(/^include .*conf-enabled.*/m, () => site)}`,
  });
  return daemon("lighttpd", ["-D", "-f", join(folder, "lighttpd.conf")], port);
}

/** Caddy with no admin endpoint. `site(port)` is the rest of its Caddyfile. */
export async function caddy(site) {
  const [folder, port] = [scratch(), await freePort()];
  writeFiles(folder, { Caddyfile: `{\n\tadmin off\n}\n${await site(port)}` });
  return daemon("caddy", ["run", "--config", join(folder, "Caddyfile")], port, {
    env: { PATH, HOME: folder },
    cwd: folder,
  });
}

/** BusyBox httpd on the folder that holds cgi-bin, with `rules` as its httpd.conf. */
export async function busybox(home, rules = "") {
  const [folder, port] = [tempFolder({ "httpd.conf": rules }), await freePort()];
  const args = ["httpd", "-f", "-p", `127.0.0.1:${port}`, "-h", home, "-c", join(folder, "httpd.conf")];
  return daemon("busybox", [...args, ...(IS_ROOT ? ["-u", "www-data"] : [])], port);
}
