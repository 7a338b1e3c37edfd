import { basename, dirname, resolve } from "node:path";
import { CliError } from "../../build/errors.js";
import { DEFAULT_OUT, Project, slug } from "../../build/project.js";
import { parseAddress } from "../../terminal/address.js";
import { type Args, UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { suggestion } from "../../text/suggest.js";
import type { Command } from "../command.js";
import { apache } from "../config/apache.js";
import { caddy } from "../config/caddy.js";
import { lighttpd } from "../config/lighttpd.js";
import { nginx } from "../config/nginx.js";
import { publicFolder, routedMounts } from "../config/routes.js";
import type { SiteConfig } from "../config/site.js";
import { systemd } from "../config/systemd.js";
import { htaccess, WRITE_FLAG } from "../deploy/htaccess.js";

const TARGETS: Record<string, (site: SiteConfig) => string> = { apache, nginx, lighttpd, caddy, systemd };
const DEFAULT_HOST = "dist/host";

export const config: Command = {
  synopsis: `tscgi config ${Object.keys(TARGETS).join("|")}|htaccess [options]`,
  summary: "Prints a server's configuration for this project. Its first lines say where it goes.",
  flags: {
    mode: { value: "cgi|fastcgi", help: "Default: cgi, which serves a --warm build too. For systemd: fastcgi" },
    dist: { value: "DIR", help: "Where the server has its copy of dist/. It may be a link that each release switches" },
    out: { value: "DIR", help: `Where the built scripts are (default: ${DEFAULT_OUT})` },
    fastcgi: { value: "FILE", help: `The FastCGI host (default: ${DEFAULT_HOST})` },
    listen: { value: "ADDRESS", help: "unix:PATH or HOST:PORT of the host or of fcgiwrap (default: a socket in /run)" },
    port: { value: "PORT", help: "Where nginx or Caddy listens (default: 8080)" },
    host: { value: "ADDRESS", help: "Their address (default: all)" },
    user: { value: "NAME", help: "Whom systemd runs the service as (default: www-data)" },
    write: WRITE_FLAG,
  },
  examples: [
    "tscgi config apache",
    "tscgi config nginx --mode fastcgi --port 80",
    "tscgi config caddy --dist /srv/site/current",
    "tscgi config systemd --listen 127.0.0.1:9000",
    "tscgi config htaccess --write upload",
  ],

  async run(args) {
    const target = args.single() ?? "";
    if (target === "htaccess") return htaccess(args);
    const names = [...Object.keys(TARGETS), "htaccess"];
    const render = Object.hasOwn(TARGETS, target) ? TARGETS[target] : undefined;
    if (!render) throw new UsageError(`Name one of: ${names.join(", ")}.${suggestion(target, names)}`);
    if ((args.has("port") || args.has("host")) && target !== "nginx" && target !== "caddy") {
      terminal.warn(`--port and --host have no effect for ${target}.`);
    }
    const site = describeSite(args, target);
    terminal.print(render(site));
    if (target === "caddy" && site.mounts.length > 0) {
      terminal.warn(
        `A password on /cgi-bin/ guards a mounted script only from inside the snippet (${site.name}-rules).`,
      );
    }
    return 0;
  },
};

function describeSite(args: Args, target: string): SiteConfig {
  const mode = args.get("mode") ?? (target === "systemd" ? "fastcgi" : "cgi");
  if (mode !== "cgi" && mode !== "fastcgi")
    throw new UsageError(`--mode is cgi or fastcgi, not "${mode}". A --warm build uses cgi.`);
  const project = new Project(".");
  const name = `tscgi-${slug(project.root)}`;
  const ownSocket = `/run/${name}/${mode === "cgi" ? "fcgiwrap" : "host"}.sock`;
  const limits = ["", ...project.configuredScripts].map((script) => project.settingsFor(script).maxPostSize);
  const dist = args.get("dist") ?? resolve(project.root, dirname(DEFAULT_OUT));
  const out = quotable(args.get("out") ?? resolve(dist, basename(DEFAULT_OUT)));
  return {
    mode,
    name,
    out,
    publicFolder: publicFolder(project, out),
    basePath: project.basePath,
    mounts: target === "systemd" ? [] : routedMounts(project, out),
    hostFile: quotable(args.get("fastcgi") ?? resolve(dist, basename(DEFAULT_HOST))),
    backend: backend(
      args.get("listen") ?? `unix:${mode === "cgi" && target !== "systemd" ? "/run/fcgiwrap.socket" : ownSocket}`,
    ),
    front: { host: word(args, "host"), port: args.number("port", 8080, 1, 65535) },
    // To every one of these servers, 0 means no limit.
    bodyLimit: Math.max(2 * Math.max(...limits), 1024),
    user: word(args, "user") ?? "www-data",
  };
}

/** Each server has its own escapes, and nginx has none for "$". */
function quotable(path: string): string {
  const special = /["\\$%{}|*?[\]\0-\x1f]/.exec(resolve(path))?.[0];
  if (special === undefined) return resolve(path);
  throw new CliError(
    `A server's configuration can't safely hold the ${JSON.stringify(special)} in ${resolve(path)}. Use a plainer path.`,
  );
}

function word(args: Args, flag: string): string | undefined {
  const value = args.get(flag);
  if (value === undefined || /^[\w.:[\]-]+$/.test(value)) return value;
  throw new UsageError(`--${flag} takes one plain word, not "${value}".`);
}

function backend(address: string): SiteConfig["backend"] {
  const parsed = parseAddress(address);
  return "path" in parsed ? { path: quotable(parsed.path) } : parsed;
}
