import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { GET, parseReply, post, URLENCODED } from "../test/support/cgi.ts";
import { BUN } from "../test/support/extras.ts";
import { buildProject, tempFolder, which } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { form, greeting, PEERS, SCRIPTS, UPLOAD_TYPE, uploadOf } from "./work.ts";

export const needs = { "php-cgi": "php-cgi", "/usr/share/perl5/CGI.pm": "libcgi-pm-perl" };

/** From the start of a process to its exit. With no `work`, it gets no request and gives no reply. */
const timed =
  (file, work, more = {}) =>
  (round) => {
    const { query = "", body = "", reply = "", type = URLENCODED } = work?.(round) ?? {};
    const env = { ...GET, QUERY_STRING: query, ...(body.length > 0 && post(type, body)), ...more };
    const startedAt = performance.now();
    const { stdout, stderr } = spawnSync(file, { env, input: body });
    const ms = performance.now() - startedAt;
    assert.equal(parseReply(stdout).text, reply, `${file}: ${stderr}`);
    return { ms };
  };

export async function run() {
  const [node, bun] = [await buildProject(SCRIPTS), await buildProject(SCRIPTS, ["--interpreter", BUN])];
  writeFileSync(node.cgi("empty"), `#!${process.execPath}\n`, { mode: 0o755 });
  const upload = () => ({ type: UPLOAD_TYPE, body: uploadOf(randomBytes(1e6)), reply: "a.bin 1000000" });
  const onNode = await takeTurns(200, {
    launch: timed("/bin/true"),
    "Empty Node script": timed(node.cgi("empty")),
    Greeting: timed(node.cgi("greet"), greeting),
    "Greeting, as a default export": timed(node.cgi("greet-export"), greeting),
    "20-field POST": timed(node.cgi("form"), form),
    "1 MB upload": timed(node.cgi("upload"), upload, { TMPDIR: tempFolder() }),
    "Greeting on Bun": timed(bun.cgi("greet"), greeting),
    "Greeting in CGI.pm": timed(join(PEERS, "pages.pl"), greeting),
    "Greeting in php-cgi": timed(which("php-cgi"), greeting, {
      SCRIPT_FILENAME: join(PEERS, "greet.php"),
      REDIRECT_STATUS: "200",
    }),
  });
  // What it takes to launch any program is in every figure, and would flatter the ratios.
  const { launch, ...results } = onNode;
  const net = (name) => results[name].ms - launch.ms;
  const rows = Object.keys(results).map((name) => [
    name,
    figure(net(name)),
    ratio(net(name), net("Empty Node script")),
  ]);
  table("Cold CGI", ["Process", "ms", "To an empty Node script"], rows);
}
