import assert from "node:assert/strict";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { call } from "../test/support/http.ts";
import { APACHE, apache, scratch, scriptAlias, together } from "../test/support/servers.ts";
import { buildProject, which } from "../test/support/tools.ts";
import { stopWarmHosts, warmHosts } from "../test/support/warm.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { BASELINE, buildWithBaseline, greeting, load, PEERS, SCRIPTS } from "./work.ts";

export const needs = { ...APACHE, wrk: "wrk", "cgi-fcgi": "libfcgi-bin", "/usr/share/perl5/CGI.pm": "libcgi-pm-perl" };

export async function run() {
  const [warm, cold] = [await buildProject(SCRIPTS, ["--warm"]), await buildProject(SCRIPTS)];
  const old = await buildWithBaseline([SCRIPTS], ["--warm"]);
  cpSync(cold.cgi("greet"), warm.cgi("cold"));
  cpSync(join(PEERS, "pages.pl"), warm.cgi("perl"));
  // What Apache takes to run any shell script, and so the most that a launcher could reach.
  writeFileSync(warm.cgi("shell"), `#!/bin/sh\nprintf 'Content-Type: text/html\\n\\n${greeting(0).reply}'\n`, {
    mode: 0o755,
  });
  const TMPDIR = scratch();
  const serverOf = ({ out }) => apache(`MaxKeepAliveRequests 0\n${scriptAlias(out, { TMPDIR })}`);
  const [server, oldServer] = [await serverOf(warm), await serverOf(old)];
  try {
    await call(server.port, "/cgi-bin/greet.cgi");
    const folder = join(TMPDIR, readdirSync(TMPDIR)[0], warm.out);
    const socket = readdirSync(folder).find((name) => name.endsWith(".sock"));
    const bridge = `tscgi_script=greet exec ${which("cgi-fcgi")} -bind -connect ${join(folder, socket)}`;
    writeFileSync(warm.cgi("bare"), `#!/bin/sh\n${bridge}\n`, { mode: 0o755 });
    const serve = (name) => () => load(server.port, `/cgi-bin/${name}.cgi`, greeting, 3);
    const results = await takeTurns(7, {
      "tscgi, warm": serve("greet"),
      [`tscgi ${BASELINE}, warm`]: () => load(oldServer.port, "/cgi-bin/greet.cgi", greeting, 3),
      "tscgi, cold": serve("cold"),
      "CGI.pm": serve("perl"),
      "The same host, from a launcher with no checks": serve("bare"),
      "A shell script that prints a constant": serve("shell"),
    });
    assert.ok(warmHosts(old.out).length > 0, "The baseline ran cold.");
    const rows = Object.entries(results).map(([name, { rate, p99 }]) => [
      name,
      figure(rate),
      figure(p99),
      ratio(rate, results["CGI.pm"].rate),
    ]);
    table("Under Apache's ScriptAlias", ["Greeting", "Requests/s", "p99, ms", "To CGI.pm"], rows);
  } finally {
    await together(server, oldServer).stop();
    for (const { out } of [warm, old]) await stopWarmHosts(out);
  }
}
