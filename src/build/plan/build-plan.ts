// All that a build has decided, before it compiles or writes anything.
import { relative } from "node:path";
import { type AppPlan, planApps } from "../apps/plan.js";
import { CliError } from "../errors.js";
import { jobsOf } from "../jobs.js";
import { Shipment } from "../packages/shipping.js";
import { placeRuntime, type ShippedRuntime } from "../runtime/ship.js";
import type { Script } from "../scripts.js";
import { copiesFor } from "../site/copies.js";
import type { Copy } from "../site/ledger.js";
import { Site } from "../site/site.js";
import { checkOwnCode } from "../site/trace.js";
import type { BuildOptions } from "./options.js";
import { type Plan, planScript } from "./plan.js";

export interface BuildPlan {
  options: BuildOptions;
  site: Site;
  runtime: ShippedRuntime | undefined;
  /** One for each script. */
  plans: Plan[];
  /** One for each job that the project lists. */
  jobs: Plan[];
  /** One for each app that another tool has built. Its script is among `plans`. */
  apps: AppPlan[];
  /** The project's files that go into the build as they are. */
  copies: Copy[];
  /** The packages that are not bundled. */
  shipment: Shipment;
  /** Later steps add theirs. */
  warnings: Set<string>;
}

export async function planBuild(given: Script[], options: BuildOptions): Promise<BuildPlan> {
  const { project } = given[0] as Script;
  const site = new Site(options.out, project);
  const runtime = options.runtime && placeRuntime(options.runtime, site);
  if (runtime?.engine === "bun" && (options.warm || options.fastcgi !== undefined))
    throw new CliError(
      "--warm and --fastcgi need Node, and the runtime is Bun. Leave them out, since a cold script on Bun starts fast, or build with --runtime node.",
    );
  const interpreter = runtime ? relative(site.out, runtime.path) : options.interpreter;
  const apps = await planApps(given, site, options);
  const scripts = [...given.filter(({ app }) => !app), ...apps.map(({ script }) => script)];
  const appCopies = apps.flatMap((it) => it.copies);
  const { copies, notes } = copiesFor(scripts, site, appCopies);
  const all = await Promise.all([...scripts, ...jobsOf(project)].map((it) => planScript(it, options.external)));
  const shipment = await Shipment.of(all, site);
  const missing = await Promise.all(all.map((plan) => checkOwnCode(plan, copies, site)));
  const warnings = new Set([...[...all, ...apps].flatMap((it) => it.warnings), ...missing.flat(), ...notes]);
  const [plans, jobs] = [all.slice(0, scripts.length), all.slice(scripts.length)];
  return { options: { ...options, interpreter }, site, runtime, plans, jobs, apps, copies, shipment, warnings };
}
