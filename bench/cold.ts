import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildDesk } from "../test/examples/desk-site.ts";
import { GET, parseReply, post, URLENCODED } from "../test/support/cgi.ts";
import { BUN } from "../test/support/extras.ts";
import { buildProject, tempFolder, which } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import {
  BASELINE,
  buildWithBaseline,
  form,
  greeting,
  markdown,
  PACKAGE_SCRIPTS,
  PEERS,
  SCRIPTS,
  UPLOAD_TYPE,
  uploadOf,
} from "./work.ts";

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
    assert[typeof reply === "string" ? "equal" : "match"](parseReply(stdout).text, reply, `${file}: ${stderr}`);
    return { ms };
  };

const loginPage = (file) =>
  timed(file, () => ({ reply: /name="_csrf".*type="password"/s }), { REQUEST_URI: "/desk/login" });

const atBaseline = (name) => `${name}, at ${BASELINE}`;

export async function run() {
  const onBun = ["--runtime", BUN];
  const [node, bun] = [await buildProject(SCRIPTS), await buildProject(SCRIPTS, onBun)];
  const [packages, bunPackages] = [await buildProject(PACKAGE_SCRIPTS), await buildProject(PACKAGE_SCRIPTS, onBun)];
  const ownBun = await buildProject(SCRIPTS, ["--interpreter", BUN]);
  const shippedNode = await buildProject(SCRIPTS, ["--runtime", "node"]);
  const login = async (...flags) => loginPage(join(await (await buildDesk(...flags))(), "dist/cgi-bin/desk.cgi"));
  const old = BASELINE && (await buildWithBaseline([join(SCRIPTS, "greet.ts"), PACKAGE_SCRIPTS]));
  writeFileSync(node.cgi("empty"), `#!${process.execPath}\n`, { mode: 0o755 });
  const upload = () => ({ type: UPLOAD_TYPE, body: uploadOf(randomBytes(1e6)), reply: "a.bin 1000000" });
  const timings = await takeTurns(80, {
    launch: timed("/bin/true"),
    "Empty Node script": timed(node.cgi("empty")),
    Greeting: timed(node.cgi("greet"), greeting),
    "Greeting, as a default export": timed(node.cgi("greet-export"), greeting),
    "Greeting, where no code cache can be kept": timed(node.cgi("greet"), greeting, { XDG_CACHE_HOME: "/dev/null" }),
    "20-field POST": timed(node.cgi("form"), form),
    "1 MB upload": timed(node.cgi("upload"), upload, { TMPDIR: tempFolder() }),
    "zod and marked": timed(packages.cgi("markdown"), markdown),
    "Hono greeting": timed(packages.cgi("hono"), greeting),
    ...(old && {
      [atBaseline("Greeting")]: timed(old.cgi("greet"), greeting),
      [atBaseline("zod and marked")]: timed(old.cgi("markdown"), markdown),
      [atBaseline("Hono greeting")]: timed(old.cgi("hono"), greeting),
    }),
    "Greeting on a shipped Node": timed(shippedNode.cgi("greet"), greeting),
    "The help desk's login page": await login(),
    "Greeting on Bun": timed(bun.cgi("greet"), greeting),
    "Greeting on the server's own Bun, with no bytecode": timed(ownBun.cgi("greet"), greeting),
    "20-field POST on Bun": timed(bun.cgi("form"), form),
    "Hono greeting on Bun": timed(bunPackages.cgi("hono"), greeting),
    "zod and marked on Bun": timed(bunPackages.cgi("markdown"), markdown),
    "The help desk's login page on Bun": await login(...onBun),
    "Greeting in CGI.pm": timed(join(PEERS, "pages.pl"), greeting),
    "Greeting in php-cgi": timed(which("php-cgi"), greeting, {
      SCRIPT_FILENAME: join(PEERS, "greet.php"),
      REDIRECT_STATUS: "200",
    }),
  });
  // What it takes to launch any program is in every figure, and would flatter the ratios.
  const { launch, ...results } = timings;
  const net = (name) => results[name].ms - launch.ms;
  const rows = Object.keys(results).map((name) => [
    name,
    figure(net(name)),
    ratio(net(name), net("Empty Node script")),
    ratio(net(name), net("Greeting in php-cgi")),
  ]);
  table("Cold CGI", ["Process", "ms", "To an empty Node script", "To php-cgi's greeting"], rows);

  const onBoth = Object.keys(results).filter((name) => `${name} on Bun` in results);
  table(
    "Cold CGI on a shipped Bun",
    ["Work", "ms on Node", "ms on Bun", "To Node"],
    onBoth.map((name) => [
      name,
      figure(net(name)),
      figure(net(`${name} on Bun`)),
      ratio(net(`${name} on Bun`), net(name)),
    ]),
  );

  if (!old) return;
  const above = (name) => net(name) - net("Empty Node script");
  const compared = (name, ms) => [
    figure(ms(name)),
    figure(ms(atBaseline(name))),
    ratio(ms(name), ms(atBaseline(name))),
  ];
  table(
    `Cold CGI beside ${BASELINE}`,
    ["Work", "ms", `ms at ${BASELINE}`, `To ${BASELINE}`],
    [
      ["Greeting: the time above an empty Node script", ...compared("Greeting", above)],
      ["zod and marked", ...compared("zod and marked", net)],
      ["Hono greeting", ...compared("Hono greeting", net)],
    ],
  );
}
