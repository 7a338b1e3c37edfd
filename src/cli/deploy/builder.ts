// Builds for a deploy exactly as `tscgi build` would, with the host's platform and Node.
import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { scriptsAndApps } from "../../build/apps/scripts.js";
import { ASSETS } from "../../build/assets/place.js";
import { CliError } from "../../build/errors.js";
import { filesBelow, isWithin } from "../../build/files.js";
import { DEFAULT_OUT, type Project, PUBLIC } from "../../build/project.js";
import { PLATFORMS } from "../../build/runtime/choose.js";
import { engineFlags, engineNamed } from "../../build/runtime/engine.js";
import { RUNTIME_FOLDER } from "../../build/runtime/ship.js";
import { listFiles } from "../../build/scripts.js";
import { standalone } from "../../build/standalone.js";
import type { Reporter } from "../../deploy/site.js";
import type { Builder, BuildOrder } from "../../deploy/steps/build.js";
import type { Pages } from "../../deploy/web/rules.js";
import { Args } from "../../terminal/flags.js";
import { build, buildAsAsked } from "../commands/build.js";
import { routedMounts } from "../config/routes.js";
import { runtimeSetting } from "../runtime-flags.js";

/** The scripts in `out`, or before a build those of the project. */
function scriptNames(out: string): string[] {
  if (existsSync(out)) return listFiles(out, ".cgi").map((path) => path.slice(0, -".cgi".length));
  return scriptsAndApps().map(({ name }) => name);
}

/** Each script, with the mount to route. */
export function builtScripts(project: Project, out: string): Pages["scripts"] {
  const mounts = routedMounts(project, out);
  return scriptNames(out).map((name) => ({ name, mount: mounts.find(({ script }) => script === name)?.path }));
}

/** `--fastcgi dist/host` puts the host at `host` in the release. */
function hostInRelease(given: string, project: Project): string {
  const dist = resolve(project.root, dirname(DEFAULT_OUT));
  return isWithin(dist, resolve(given)) ? relative(dist, resolve(given)) : basename(given);
}

export function builderFor(args: Args, project: Project, report: Reporter): Builder {
  const runtime = runtimeSetting(args, project);
  const wantsNode = runtime === undefined && !args.has("interpreter");

  /** The flags that say what runs the scripts. */
  function engineFor({ node, platform }: BuildOrder): Record<string, string> {
    if (args.has("interpreter")) return {};
    if (wantsNode && node) {
      report.note(`Scripts run on the host's ${node}`);
      return { interpreter: node };
    }
    if (wantsNode)
      report.note("The host has no Node that scripts can use, so this computer's Node is uploaded with the site");
    const isKnown = PLATFORMS.some((it) => it === platform);
    if (!isKnown && platform !== `${process.platform}-${process.arch}`)
      throw new CliError(
        `tscgi has no runtime for ${platform}. Install Node on the host, and give its path as --interpreter.`,
      );
    return { ...(wantsNode && { runtime: "node" }), ...(isKnown && !args.has("platform") && { platform }) };
  }

  return {
    project,
    wantsNode,
    doctor: () => standalone("cli/deploy/on-host"),

    async build(order) {
      const { folder } = order;
      const out = join(folder, basename(DEFAULT_OUT));
      const fastcgi = args.has("fastcgi") ? hostInRelease(args.get("fastcgi") as string, project) : undefined;
      const added = { ...engineFor(order), out, ...(fastcgi && { fastcgi: join(folder, fastcgi) }) };
      const given = Object.entries(build.flags).flatMap(([name, { value }]) =>
        args.all(name).map((it) => (value ? `--${name}=${it}` : `--${name}`)),
      );
      const words = [
        ...given,
        ...Object.entries(added).map(([name, it]) => `--${name}=${it}`),
        "--",
        ...args.positionals,
      ];
      const asked = new Args(words, build);
      const { done, warnings } = await buildAsAsked(asked, order.overrides);
      for (const line of done) report.note(line.replaceAll(`${folder}/`, ""));
      // A build outside the project tells the user to serve the assets' folder, which a deploy does itself.
      const assets = join(folder, PUBLIC, ASSETS);
      for (const line of warnings.filter((it) => !it.includes(assets))) report.warn(line.replaceAll(`${folder}/`, ""));

      const shipped = () => `./${RUNTIME_FOLDER}/${filesBelow(join(folder, RUNTIME_FOLDER), () => true)[0]}`;
      const engine = asked.get("interpreter")?.split(" ") ?? [shipped()];
      const flags = engineNamed(engine.at(-1) as string) === "bun" ? engineFlags("bun") : [];
      return { scripts: builtScripts(project, out), engine: [...engine, ...flags], warm: args.has("warm"), fastcgi };
    },
  };
}
