// Each server on what `tscgi config` prints, with what it needs behind it.
import { join } from "node:path";
import { startHost } from "./fastcgi.ts";
import { APACHE, apache, caddy, FCGIWRAP, fcgiwrap, lighttpd, NGINX, nginx, scratch, together } from "./servers.ts";
import { needs, succeed, TSCGI, WEB_USER } from "./tools.ts";

const front = (port) => ["--host", "127.0.0.1", "--port", `${port}`];

/** Does what the configuration's comment tells the user of a newer Caddy to. */
async function forThisCaddy(text) {
  const minor = Number(/2\.(\d+)/.exec((await succeed("caddy", ["version"])).stdout)[1]);
  return minor >= 9 ? text.replaceAll("# request_buffers", "request_buffers") : text;
}

const SERVERS = {
  apache: [APACHE, async (print) => apache(await print(), ["cgid", "proxy", "proxy_fcgi", "rewrite", "headers"])],
  nginx: [NGINX, (print) => nginx((port) => print(...front(port)))],
  lighttpd: [{ lighttpd: "lighttpd" }, async (print) => lighttpd(await print())],
  caddy: [{ caddy: "caddy" }, (print) => caddy(async (port) => forThisCaddy(await print(...front(port))))],
};

/** Every server in both modes, with the test options that skip it when it is missing. */
export const SET_UPS = Object.entries(SERVERS).flatMap(([name, [programs]]) =>
  ["cgi", "fastcgi"].map((mode) => ({ name, mode, options: needs({ ...programs, ...FCGIWRAP }) })),
);

export const printConfig = async (root, ...args) =>
  (await succeed(process.execPath, [TSCGI, "config", ...args], { cwd: root })).stdout;

async function startBackend(dist, name, mode, hostFlags) {
  if (mode === "cgi") return ["nginx", "caddy"].includes(name) ? fcgiwrap([]) : undefined;
  const socket = join(scratch(), "host.sock");
  const flags = ["--listen", `unix:${socket}`, ...hostFlags];
  return Object.assign(await startHost(join(dist, "host"), flags, WEB_USER), { socket });
}

/**
 * Serves the project at `root`, with its mounts and public/.
 * `flags` go to `tscgi config`, and `edit` changes what it prints.
 * `dist` is a copy of the build to use. `reload()` has a FastCGI host load the build that is there now.
 */
export async function startGenerated(root, { name, mode, dist, flags = [], hostFlags = [], edit = (text) => text }) {
  const backend = await startBackend(dist ?? join(root, "dist"), name, mode, hostFlags);
  const args = [
    name,
    "--mode",
    mode,
    ...flags,
    ...(dist ? ["--dist", dist] : []),
    ...(backend ? ["--listen", `unix:${backend.socket}`] : []),
  ];
  const print = async (...more) => edit(await printConfig(root, ...args, ...more));
  const server = await SERVERS[name][1](print).catch(async (error) => {
    await backend?.stop();
    throw error;
  });
  const reload = () => mode === "fastcgi" && backend.child.kill("SIGHUP");
  return { ...(backend ? together(server, backend) : server), reload };
}
