// The apps in the folders beside this file, as projects that their framework has built. The benchmark uses them too.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { NEWEST_NODE } from "../support/extras.ts";
import { PATH, ROOT, run, skipUnless, succeed, TSCGI, tempFolder } from "../support/tools.ts";

const HERE = join(ROOT, "test/apps");

/** Those that `APPS` names. CI has time to install only one. */
export const APPS = (process.env.APPS ?? "sveltekit").split(" ");

export const needsApp = (name) =>
  skipUnless(existsSync(join(HERE, name, "node_modules")), `needs: make apps ONLY=${name} (Linux on x64)`);

/** What each needs besides its row. */
const SETTINGS = {
  nest: (BASE) => ({ include: ["views"], static: { "/": "public" }, env: { BASE } }),
};

/** A copy of the app, built for the path `base`. Most frameworks need a newer Node than tscgi does, so it ships one. */
export async function appProject(framework, base = "") {
  const [from, root] = [join(HERE, framework), tempFolder()];
  const sources = readdirSync(from).filter((name) => name !== "node_modules");
  await succeed("cp", ["-R", ...sources, "../_stream.js", root], { cwd: from });
  // Next refuses a node_modules that is a link.
  if ((await run("cp", ["-al", "node_modules", root], { cwd: from })).code !== 0)
    await succeed("cp", ["-af", "node_modules", root], { cwd: from });
  const quiet = { NEXT_TELEMETRY_DISABLED: "1", ASTRO_TELEMETRY_DISABLED: "1" };
  const env = { PATH: `${dirname(NEWEST_NODE)}:${PATH}`, HOME: tempFolder(), BASE: base, ...quiet };
  await succeed("npm", ["run", "build"], { cwd: root, env, timeout: 300_000 });

  const tscgi = (...args) => succeed(process.execPath, [TSCGI, ...args], { cwd: root });
  await tscgi("init");
  const file = join(root, "package.json");
  const manifest = JSON.parse(readFileSync(file, "utf8"));
  manifest.tscgi.runtime = NEWEST_NODE;
  Object.assign(manifest.tscgi.apps.site, { mount: base || "/" }, SETTINGS[framework]?.(base));
  writeFileSync(file, JSON.stringify(manifest));

  /** Builds it, and gives a folder that has only its settings and a copy of dist/. */
  async function deployed(...flags) {
    await tscgi("build", ...flags);
    const site = tempFolder();
    await succeed("cp", ["-R", "dist", "package.json", site], { cwd: root });
    return site;
  }
  return { root, tscgi, deployed };
}
