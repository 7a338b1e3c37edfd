import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { childrenOf } from "../test/support/fastcgi.ts";
import { daemon, NGINX, nginx, scratch, together } from "../test/support/servers.ts";
import { buildProject, WEB_USER, which, writeFiles } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { form, greeting, load, PEERS, SCRIPTS } from "./work.ts";

const PHP_FPM = readdirSync("/usr/sbin").find((name) => name.startsWith("php-fpm")) ?? "php-fpm";

export const needs = {
  ...NGINX,
  wrk: "wrk",
  [PHP_FPM]: "php-fpm",
  "spawn-fcgi": "spawn-fcgi",
  "/usr/share/perl5/CGI/Fast.pm": "libcgi-fast-perl",
};

/** A peer's process serves one connection at a time, so it gets one for each. */
const PEER_PROCESSES = 4;

/** The proportional set size of all that runs below a process, in MiB. */
function memoryBelow(pid) {
  const own = (child) => Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${child}/smaps_rollup`, "utf8"))[1]) / 1024;
  return childrenOf(pid).reduce((sum, child) => sum + own(child) + memoryBelow(child), 0);
}

async function startBackends(host) {
  const folder = scratch();
  const socket = (name) => join(folder, `${name}.sock`);
  writeFiles(folder, {
    "fpm.conf": `[global]\nerror_log = ${folder}/log\n[www]\nlisten = ${socket("php")}\npm = static\npm.max_children = ${PEER_PROCESSES}\n`,
  });
  const start = async (name, command, args) => ({
    ...(await daemon(command, args, socket(name), WEB_USER)),
    socket: socket(name),
  });
  const forks = `for (2 .. ${PEER_PROCESSES}) { fork or last } exec @ARGV`;
  return {
    tscgi: await start("tscgi", host, ["--listen", `unix:${socket("tscgi")}`]),
    php: await start("php", PHP_FPM, ["--nodaemonize", "--fpm-config", join(folder, "fpm.conf")]),
    perl: await start("perl", "spawn-fcgi", [
      "-n",
      "-s",
      socket("perl"),
      "--",
      which("perl"),
      "-e",
      forks,
      join(PEERS, "pages.pl"),
      "fast",
    ]),
  };
}

function startFront(backends, keep) {
  const each = (text) => Object.entries(backends).map(text).join("\n");
  return nginx(
    (
      port,
    ) => `${each(([name, { socket }]) => `upstream ${name} { server unix:${socket}; ${keep ? `keepalive ${PEER_PROCESSES}; keepalive_requests 10000000;` : ""} }`)}
    server {
      listen 127.0.0.1:${port};
      keepalive_requests 10000000;
      include fastcgi_params;
      fastcgi_param SCRIPT_FILENAME ${PEERS}/$script;
      fastcgi_keep_conn ${keep ? "on" : "off"};
      ${each(([name]) => `location ~ ^/${name}/(?<script>.*) { fastcgi_pass ${name}; }`)}
    }`,
  );
}

export async function run() {
  const { root } = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"]);
  for (const keep of [true, false]) {
    const backends = await startBackends(join(root, "dist/host"));
    const front = await startFront(backends, keep);
    try {
      const rows = [];
      for (const [title, name, work] of [
        ["Greeting", "greet", greeting],
        ["20-field POST", "form", form],
      ]) {
        const serve = (backend, file) => async () => ({
          ...(await load(front.port, `/${backend}/${file}`, work, 2)),
          memory: memoryBelow(backends[backend].pid),
        });
        const results = await takeTurns(5, {
          "tscgi, plain script": serve("tscgi", `${name}.cgi`),
          "tscgi, default export": serve("tscgi", `${name}-export.cgi`),
          "php-fpm": serve("php", `${name}.php`),
          "CGI::Fast": serve("perl", name),
        });
        for (const [contender, { rate, p99, memory }] of Object.entries(results)) {
          const ratios = ["php-fpm", "CGI::Fast"].map((peer) => ratio(rate, results[peer].rate));
          rows.push([title, contender, figure(rate), figure(p99), figure(memory), ...ratios]);
        }
      }
      const head = ["Work", "Served by", "Requests/s", "p99, ms", "MiB", "To php-fpm", "To CGI::Fast"];
      table(
        `FastCGI behind nginx, ${keep ? "with kept connections" : "with a connection for each request"}`,
        head,
        rows,
      );
    } finally {
      await together(front, ...Object.values(backends)).stop();
    }
  }
}
