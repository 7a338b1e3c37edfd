import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { childrenOf } from "../test/support/fastcgi.ts";
import { daemon, NGINX, nginx, scratch, together } from "../test/support/servers.ts";
import { buildProject, WEB_USER, which } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { PEER_PROCESSES, PHP_FPM, startPhpFpm } from "./php.ts";
import { BASELINE, buildWithBaseline, form, greeting, list, load, PEERS, SCRIPTS } from "./work.ts";

export const needs = {
  ...NGINX,
  wrk: "wrk",
  [PHP_FPM]: "php-fpm",
  "spawn-fcgi": "spawn-fcgi",
  "/usr/share/perl5/CGI/Fast.pm": "libcgi-fast-perl",
};

const family = (pid) => [pid, ...childrenOf(pid).flatMap(family)];
const sum = (pids, of) => pids.reduce((total, pid) => total + of(pid), 0);

/** The proportional set size of all that runs below a process, in MiB. */
function memoryBelow(pid) {
  const own = (child) => Number(/^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${child}/smaps_rollup`, "utf8"))[1]) / 1024;
  return sum(family(pid).slice(1), own);
}

/** The CPU time that all threads below a process have had, the kernel's share included, in microseconds. */
function cpuBelow(pid) {
  const ofThread = (path) => Number.parseInt(readFileSync(`${path}/schedstat`, "utf8"), 10) / 1000;
  const own = (child) => sum(readdirSync(`/proc/${child}/task`), (task) => ofThread(`/proc/${child}/task/${task}`));
  return sum(family(pid), own);
}

async function startBackends(host, baselineHost) {
  const folder = scratch();
  const socket = (name) => join(folder, `${name}.sock`);
  const start = async (name, command, args) => ({
    ...(await daemon(command, args, socket(name), WEB_USER)),
    socket: socket(name),
  });
  const forks = `for (2 .. ${PEER_PROCESSES}) { fork or last } exec @ARGV`;
  return {
    tscgi: await start("tscgi", host, ["--listen", `unix:${socket("tscgi")}`]),
    pair: await start("pair", host, ["--listen", `unix:${socket("pair")}`, "--workers", "2"]),
    ...(baselineHost && {
      baseline: await start("baseline", baselineHost, ["--listen", `unix:${socket("baseline")}`]),
    }),
    php: await startPhpFpm(),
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

/** Short turns, since a virtual machine's speed changes from one second to the next. */
const [ROUNDS, SECONDS] = [5, 1];

const contenders = (name) => ({
  "tscgi, plain script": `tscgi/${name}.cgi`,
  "tscgi, default export": `tscgi/${name}-export.cgi`,
  ...(BASELINE && { [`tscgi ${BASELINE}, plain script`]: `baseline/${name}.cgi` }),
  "php-fpm": `php/${name}.php`,
});

const twoWorkers = (name) => ({ "tscgi, plain script, 2 workers": `pair/${name}.cgi` });

const FETCH_HANDLERS = {
  "tscgi, fetch handler": "tscgi/greet-fetch.cgi",
  ...(BASELINE && { [`tscgi ${BASELINE}, fetch handler`]: "baseline/greet-fetch.cgi" }),
};

/** Each kind of request, with the path of each contender for it, and the number of clients if that is not four. */
const WORK = [
  [
    "Greeting",
    greeting,
    { ...contenders("greet"), ...twoWorkers("greet"), ...FETCH_HANDLERS, "CGI::Fast": "perl/greet" },
  ],
  // A worker is then often woken before nginx has written the request. With four connections that depends on the machine.
  [
    "Greeting, one client",
    greeting,
    {
      "tscgi, plain script": "tscgi/greet.cgi",
      "tscgi, fetch handler": "tscgi/greet-fetch.cgi",
      "php-fpm": "php/greet.php",
    },
    1,
  ],
  ["20-field POST", form, { ...contenders("form"), "CGI::Fast": "perl/form" }],
  ["200-row page", list, { ...contenders("list"), ...twoWorkers("list") }],
];

async function compare(front, backends, work, paths, clients) {
  const serve = (path) => async () => {
    const { pid } = backends[path.split("/")[0]];
    const before = cpuBelow(pid);
    const { rate, p99, requests } = await load(front.port, `/${path}`, work, SECONDS, {}, clients);
    return { rate, p99, cpu: (cpuBelow(pid) - before) / requests, memory: memoryBelow(pid) };
  };
  const results = await takeTurns(
    ROUNDS,
    Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, serve(path)])),
  );
  return Object.keys(paths)
    .sort((a, b) => b.startsWith("tscgi") - a.startsWith("tscgi"))
    .map((name) => {
      const { rate, p99, cpu, memory } = results[name];
      return [name, ...[rate, p99, cpu, memory].map(figure), ratio(rate, results["php-fpm"].rate)];
    });
}

export async function run() {
  const flags = ["--fastcgi", "dist/host"];
  const builds = [await buildProject(SCRIPTS, flags)];
  if (BASELINE) builds.push(await buildWithBaseline([SCRIPTS], flags));
  for (const keep of [false, true]) {
    const backends = await startBackends(...builds.map(({ root }) => join(root, "dist/host")));
    const front = await startFront(backends, keep);
    try {
      const rows = [];
      for (const [title, work, paths, clients] of WORK)
        for (const row of await compare(front, backends, work, paths, clients)) rows.push([title, ...row]);
      table(
        `FastCGI behind nginx, ${keep ? "with kept connections" : "with a connection for each request"}`,
        ["Work", "Served by", "Requests/s", "p99, ms", "CPU, µs", "MiB", "To php-fpm"],
        rows,
      );
    } finally {
      await together(front, ...Object.values(backends)).stop();
    }
  }
}
