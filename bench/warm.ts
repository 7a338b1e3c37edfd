import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deployedCopy } from "../test/support/deployed.ts";
import { memoryOf } from "../test/support/fastcgi.ts";
import { call } from "../test/support/http.ts";
import { APACHE, apache, scratch, scriptAlias, together } from "../test/support/servers.ts";
import { buildProject, which } from "../test/support/tools.ts";
import { stopWarmHosts, warmHosts } from "../test/support/warm.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { greeting, load, PEERS, SCRIPTS } from "./work.ts";

export const needs = { ...APACHE, wrk: "wrk", "php-cgi": "php-cgi", "/usr/share/perl5/CGI.pm": "libcgi-pm-perl" };

/** What a shared host may do to a script, as Apache's configuration, and how many hosts there must be afterwards. */
const CONDITIONS = {
  "tscgi, warm": ["", 1],
  "tscgi, warm, with an unknown variable that is new in each request": [
    'SetEnvIfExpr "%{QUERY_STRING} =~ /(.*)/" TRACE=$1',
    1,
  ],
  "tscgi, warm, under an RLimitMEM of 1 GiB": [`RLimitMEM ${2 ** 30}`, 1],
  "tscgi, falling back to cold with no Perl": ["SetEnv PATH /nonexistent", 0],
  "tscgi, falling back to cold with no folder for a host": ["SetEnv TMPDIR /nonexistent", 0],
};

/** A copy of the build behind an Apache of its own. */
async function deploy(project, rules = "") {
  const [out, TMPDIR] = [join(await deployedCopy(project.root), "cgi-bin"), scratch()];
  const server = await apache(`MaxKeepAliveRequests 0\n${scriptAlias(out, { TMPDIR })}\n${rules}`);
  return { out, ...together(server, { stop: () => stopWarmHosts(out) }) };
}

/** Puts the peers beside a cold build's scripts. */
function addPeers({ cgi }) {
  const executable = (name, text) => writeFileSync(cgi(name), text, { mode: 0o755 });
  cpSync(join(PEERS, "pages.pl"), cgi("perl"));
  executable("php", `#!${which("php-cgi")} -dcgi.force_redirect=0\n${readFileSync(join(PEERS, "greet.php"))}`);
  // What Apache takes to run any shell script, and so the most that a launcher could reach.
  executable("shell", `#!/bin/sh\nprintf 'Content-Type: text/html\\n\\n%s' '${greeting(0).reply}'\n`);
}

async function compareRates(warm, cold, started) {
  const serve =
    ({ port }, name, work = greeting) =>
    () =>
      load(port, `/cgi-bin/${name}.cgi`, work, 1);
  const sites = {};
  for (const [name, [rules]] of Object.entries(CONDITIONS)) sites[name] = await started(warm, rules);
  const plain = await started(cold, "SetEnv REDIRECT_STATUS 200");
  const results = await takeTurns(7, {
    ...Object.fromEntries(Object.entries(sites).map(([name, site]) => [name, serve(site, "greet")])),
    "tscgi, cold": serve(plain, "greet"),
    "php-cgi": serve(plain, "php"),
    "CGI.pm": serve(plain, "perl"),
    "A shell script that prints a constant": serve(plain, "shell", () => greeting(0)),
  });
  for (const [name, [, hosts]] of Object.entries(CONDITIONS))
    assert.equal(warmHosts(sites[name].out).length, hosts, name);
  const rows = Object.entries(results).map(([name, { rate, p99 }]) => [
    name,
    figure(rate),
    figure(p99),
    ...["php-cgi", "CGI.pm"].map((peer) => ratio(rate, results[peer].rate)),
  ]);
  table("Under Apache's ScriptAlias", ["Greeting", "Requests/s", "p99, ms", "To php-cgi", "To CGI.pm"], rows);
}

/** How many times Node starts for 40 first requests at once. */
async function countStarts(warm, started) {
  const folder = scratch();
  writeFileSync(join(folder, "count.cjs"), `require("fs").appendFileSync(__dirname + "/starts", "x");`);
  const { port } = await started(warm, `SetEnv NODE_OPTIONS --require=${folder}/count.cjs`);
  const replies = await Promise.all(Array.from({ length: 40 }, () => call(port, "/cgi-bin/greet.cgi")));
  assert.ok(replies.every(({ status }) => status === 200));
  return readFileSync(join(folder, "starts")).length;
}

/** The most memory that a host reaches while a script keeps 1 MiB of each of 1,200 requests. */
async function peakOfLeak(warm, started) {
  const { port, out } = await started(warm);
  let peak = 0;
  for (let n = 0; n < 1200; n++) {
    assert.equal((await call(port, `/cgi-bin/leak.cgi?${greeting(n).query}`)).text, greeting(n).reply);
    if (n % 10 > 0) continue;
    try {
      peak = Math.max(peak, ...warmHosts(out).map((pid) => memoryOf(pid, "VmHWM")));
    } catch {
      // The host has just exited.
    }
  }
  return peak;
}

export async function run() {
  const [warm, cold] = [await buildProject(SCRIPTS, ["--warm"]), await buildProject(SCRIPTS)];
  addPeers(cold);
  const sites = [];
  const started = async (project, rules) => sites[sites.push(await deploy(project, rules)) - 1];
  try {
    await compareRates(warm, cold, started);
    table(
      "A warm host's processes and memory",
      ["Measured", "Result"],
      [
        ["Node processes for 40 first requests at once", await countStarts(warm, started)],
        ["Peak MiB of a host whose script leaks 1,200 MiB", figure(await peakOfLeak(warm, started))],
      ],
    );
  } finally {
    for (const site of sites) await site.stop();
  }
}
