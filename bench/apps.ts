// Each framework's rendered page, cold and warm under Apache, beside the framework's own server.
import assert from "node:assert/strict";
import { join } from "node:path";
import { FRAMEWORKS } from "../src/build/apps/frameworks.ts";
import { APPS, appProject } from "../test/apps/projects.ts";
import { NEWEST_NODE } from "../test/support/extras.ts";
import { startGenerated } from "../test/support/generated.ts";
import { call, freePort, isListening } from "../test/support/http.ts";
import { APACHE, scratch, together } from "../test/support/servers.ts";
import { start, succeed, until } from "../test/support/tools.ts";
import { stopWarmHosts } from "../test/support/warm.ts";
import { figure, table, takeTurns } from "./measure.ts";

export const needs = APACHE;

async function underApache(project, ...flags) {
  const site = await project.deployed(...flags);
  const server = await startGenerated(site, {
    name: "apache",
    mode: "cgi",
    edit: (it) => `${it}\nSetEnv TMPDIR ${scratch()}`,
  });
  return { site, ...together(server, { stop: () => stopWarmHosts(join(site, "dist/cgi-bin")) }) };
}

async function ownServer(framework, { root }) {
  const { entry, runner } = FRAMEWORKS[framework];
  const port = await freePort();
  const env = { PORT: `${port}`, HOST: "127.0.0.1", HOSTNAME: "127.0.0.1", NODE_ENV: "production", BASE: "" };
  const args = runner ? ["node_modules/.bin/react-router-serve", entry] : [entry];
  const { child } = start(NEWEST_NODE, args, { cwd: root, env });
  await until(() => isListening(port));
  return { port, stop: async () => child.kill("SIGKILL") };
}

/** The mean time of `count` requests, one after the other. */
const timing = (server, count) => async () => {
  const began = performance.now();
  for (let done = 0; done < count; done++) assert.match((await call(server.port, "/")).text, /stranger/);
  return { ms: (performance.now() - began) / count };
};

export async function run() {
  const rows = [];
  for (const framework of APPS) {
    const project = await appProject(framework);
    const [cold, warm] = [await underApache(project), await underApache(project, "--warm")];
    const own = await ownServer(framework, project);
    try {
      const times = await takeTurns(7, { cold: timing(cold, 1), warm: timing(warm, 30), own: timing(own, 30) });
      const { stdout } = await succeed("du", ["-sb", join(cold.site, "dist/tscgi-apps")]);
      const figures = [times.cold.ms, times.warm.ms, times.own.ms, Number.parseInt(stdout, 10) / 1e6];
      rows.push([FRAMEWORKS[framework].title, ...figures.map(figure)]);
    } finally {
      await together(cold, warm, own).stop();
    }
  }
  table("Frameworks", ["A rendered page", "Cold, ms", "Warm, ms", "Its own server, ms", "Size, MB"], rows);
}
