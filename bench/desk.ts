// The help desk's ticket list (a session in a file, SQLite queries, a template) beside the same page in PHP.
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { buildDesk, settings, Visitor } from "../test/examples/desk-site.ts";
import { BUN, NEWEST_NODE } from "../test/support/extras.ts";
import { startGenerated } from "../test/support/generated.ts";
import { call } from "../test/support/http.ts";
import { APACHE, apache, NGINX, nginx, scratch, scriptAlias, together } from "../test/support/servers.ts";
import { ROOT, tempFolder, which } from "../test/support/tools.ts";
import { stopWarmHosts, warmHosts } from "../test/support/warm.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { PEER_PROCESSES, PHP_FPM, startPhpFpm } from "./php.ts";
import { load, PEERS } from "./work.ts";

export const needs = {
  ...APACHE,
  ...NGINX,
  wrk: "wrk",
  "php-cgi": "php-cgi",
  [PHP_FPM]: "php-fpm",
  "/usr/share/doc/php-sqlite3": "php-sqlite3",
};

const TICKETS = 200;
const ONE_WORKER = "tscgi, FastCGI behind nginx, 1 worker";

/** Every page, and as many of a search. */
const QUERIES = Array.from({ length: 20 }, (_, at) => [`page=${at + 1}`, `q=Printer&page=${(at % 10) + 1}`]).flat();

/** The page has absolute URLs, which this makes the same on every port. */
const HOST = { Host: "localhost" };

function phpCgi(DATA_DIR) {
  const folder = tempFolder();
  const script = `#!${which("php-cgi")}\n${readFileSync(join(PEERS, "desk.php"))}`;
  writeFileSync(join(folder, "desk.cgi"), script, { mode: 0o755 });
  return apache(scriptAlias(folder, { DATA_DIR, REDIRECT_STATUS: 200 }));
}

async function phpFpm(DATA_DIR) {
  const pool = await startPhpFpm();
  const front = await nginx(
    (port) => `upstream php { server unix:${pool.socket}; keepalive ${PEER_PROCESSES}; }
    server {
      listen 127.0.0.1:${port};
      include fastcgi_params;
      fastcgi_param SCRIPT_FILENAME ${PEERS}/desk.php;
      fastcgi_param DATA_DIR ${DATA_DIR};
      fastcgi_buffer_size 64k;
      fastcgi_buffers 16 16k;
      fastcgi_keep_conn on;
      location / { fastcgi_pass php; }
    }`,
  );
  return together(front, pool);
}

/** Fills the database, logs in to both programs, and gives the headers and the pages that every contender must give. */
async function prepare(port, phpPort) {
  const ada = await new Visitor(port).signUp("ada");
  for (let n = 1; n <= TICKETS; n++)
    await ada.openTicket(`${n % 2 ? "Printer" : "Laptop"} <${n}> & "more"`, "It began this morning. ".repeat(8));
  // This takes the last notice out of the session.
  await ada.get("/");
  const phpCookie = (await call(phpPort, `/?login=${ada.token}`)).headers["set-cookie"][0].split(";")[0];
  const pages = [];
  for (const query of QUERIES) {
    const { text } = await ada.get(`/?${query}`, { headers: HOST });
    assert.equal(text.match(/&gt; &amp; &quot;more/g).length, 10);
    assert.equal((await call(phpPort, `/?${query}`, { headers: { ...HOST, Cookie: phpCookie } })).text, text);
    pages.push({ query, body: "", reply: text });
  }
  return { headers: { ...HOST, Cookie: `${ada.cookie}; ${phpCookie}` }, work: (n) => pages[n % pages.length] };
}

/** A copy of the help desk, built with `flags`, whose .env is `env`. */
async function desk(env, ...flags) {
  const root = await (await buildDesk(...flags))();
  writeFileSync(join(root, "dist/.env"), env);
  return root;
}

export async function run() {
  const data = scratch();
  cpSync(join(ROOT, "cgi-bin/_app/style.css"), join(data, "style.css"));
  const env = `${settings()}TSCGI_DATA_DIR=${data}\n`;
  const plain = await desk(env, "--fastcgi", "dist/host");
  const newest = await desk(env, "--fastcgi", "dist/host", "--runtime", NEWEST_NODE);
  const [bun, warm] = [await desk(env, "--runtime", BUN), await desk(env, "--warm")];
  const cgi = (root) => startGenerated(root, { name: "apache", mode: "cgi" });
  const fastcgi = (root, workers) =>
    startGenerated(root, { name: "nginx", mode: "fastcgi", hostFlags: ["--workers", `${workers}`] });
  const cores = availableParallelism();
  const contenders = [
    ["tscgi, cold under Apache", () => cgi(plain), "php-cgi"],
    ["tscgi, cold under Apache, on Bun", () => cgi(bun), "php-cgi"],
    ["tscgi, warm under Apache", () => cgi(warm), "php-cgi"],
    ["php-cgi", () => phpCgi(data)],
    [ONE_WORKER, () => fastcgi(plain, 1), "php-fpm"],
    [`tscgi, FastCGI behind nginx, ${cores} workers`, () => fastcgi(plain, cores), "php-fpm"],
    [`tscgi, FastCGI behind nginx, ${cores} workers, newest Node`, () => fastcgi(newest, cores), "php-fpm"],
    ["php-fpm", () => phpFpm(data)],
  ];
  const servers = {};
  try {
    for (const [name, start] of contenders) servers[name] = await start();
    const { headers, work } = await prepare(servers[ONE_WORKER].port, servers["php-fpm"].port);
    const serve = (name, seconds) =>
      load(servers[name].port, name.startsWith("php") ? "/cgi-bin/desk.cgi" : "/desk/", work, seconds, headers);
    // A worker takes some thousands of requests to reach its full speed.
    for (const [name, , peer] of contenders) if (peer === "php-fpm") await serve(name, 8);
    const results = await takeTurns(4, Object.fromEntries(contenders.map(([name]) => [name, () => serve(name, 2)])));
    assert.ok(warmHosts(join(warm, "dist/cgi-bin")).length > 0, "The warm build ran cold.");
    const rows = contenders.map(([name, , peer]) => {
      const { rate, p99 } = results[name];
      return [name, figure(rate), figure(p99), peer ? `${ratio(rate, results[peer].rate)} ${peer}` : ""];
    });
    table(`The help desk's list of ${TICKETS} tickets`, ["Served by", "Requests/s", "p99, ms", "To PHP"], rows);
  } finally {
    for (const server of Object.values(servers)) await server.stop();
    await stopWarmHosts(join(warm, "dist/cgi-bin"));
  }
}
