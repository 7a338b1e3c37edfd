// Each server on exactly what `tscgi config` prints.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { startHost } from "../support/fastcgi.ts";
import {
  APACHE,
  apache,
  caddy,
  FCGIWRAP,
  fcgiwrap,
  lighttpd,
  NGINX,
  nginx,
  scratch,
  together,
} from "../support/servers.ts";
import { buildProject, FIXTURES, needs, run, succeed, TSCGI, tempFolder, tscgi, WEB_USER } from "../support/tools.ts";
import { requestSuite } from "./suite.ts";

const { root } = await buildProject(FIXTURES, ["--out", "my site/cgi-bin", "--fastcgi", "dist/host"], {
  type: "module",
});

const config = async (...args) =>
  (await succeed(process.execPath, [TSCGI, "config", ...args, "--out", "my site/cgi-bin"], { cwd: root })).stdout;
const front = (port) => ["--host", "127.0.0.1", "--port", `${port}`];

const SERVERS = {
  apache: [APACHE, async (args) => apache(await config(...args), ["cgid", "proxy", "proxy_fcgi"])],
  nginx: [NGINX, (args) => nginx((port) => config(...args, ...front(port)))],
  lighttpd: [{ lighttpd: "lighttpd" }, async (args) => lighttpd(await config(...args))],
  caddy: [{ caddy: "caddy" }, (args) => caddy((port) => config(...args, ...front(port)))],
};

async function backendFor(server, mode) {
  if (mode === "cgi") return ["nginx", "caddy"].includes(server) ? fcgiwrap([]) : undefined;
  const socket = join(scratch(), "host.sock");
  return Object.assign(await startHost(join(root, "dist/host"), ["--listen", `unix:${socket}`], WEB_USER), { socket });
}

for (const [name, [programs, startFront]] of Object.entries(SERVERS)) {
  for (const mode of ["cgi", "fastcgi"]) {
    requestSuite(`tscgi config ${name} --mode ${mode}`, {
      ...needs({ ...programs, ...FCGIWRAP }),
      async startServer() {
        const backend = await backendFor(name, mode);
        const args = [name, "--mode", mode, ...(backend ? ["--listen", `unix:${backend.socket}`] : [])];
        const server = await startFront(args).catch(async (error) => {
          await backend?.stop();
          throw error;
        });
        return backend ? together(server, backend) : server;
      },
      more: (get) =>
        it("sends no file of the scripts' folder", async () => assert.ok((await get("package.json")).status >= 400)),
    });
  }
}

it("prints units that systemd accepts", needs({ "systemd-analyze": "systemd", ...FCGIWRAP }), async () => {
  for (const args of [[], ["--mode", "cgi"], ["--listen", "127.0.0.1:9000"]]) {
    const folder = tempFolder({ "site.service": await config("systemd", ...args) });
    const { code, stdout, stderr } = await run("systemd-analyze", ["verify", join(folder, "site.service")]);
    assert.deepEqual([code, stdout + stderr], [0, ""]);
  }
});

it("sizes the server's limit by the largest of the project's", async () => {
  const cwd = tempFolder({
    "package.json": '{ "tscgi": { "maxPostSize": 1000, "scripts": { "up": { "maxPostSize": "1MiB" } } } }',
  });
  assert.match((await tscgi(["config", "nginx"], { cwd })).stdout, /client_max_body_size 2097152;/);
});

it("refuses a path that would change the configuration's meaning", async () => {
  const { code, stdout } = await tscgi(["config", "nginx", "--out", '/a"; evil $b']);
  assert.deepEqual([code, stdout], [1, ""]);
});
