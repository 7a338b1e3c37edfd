// All that a build has decided, before it compiles or writes anything.
import { relative } from "node:path";
import { CliError } from "../errors.js";
import { jobsOf } from "../jobs.js";
import { Shipment } from "../packages/shipping.js";
import type { Runtime } from "../runtime/choose.js";
import { placeRuntime, type ShippedRuntime } from "../runtime/ship.js";
import type { Script } from "../scripts.js";
import { copiesFor } from "../site/copies.js";
import type { Copy } from "../site/ledger.js";
import { Site } from "../site/site.js";
import { checkOwnCode } from "../site/trace.js";
import { type Plan, planScript } from "./plan.js";

export interface BuildOptions {
  out: string;
  interpreter: string;
  /** One to ship. In the plan, `interpreter` is then its path from `out`. */
  runtime?: Runtime | undefined;
  external: readonly string[];
  /** Where to write a FastCGI host. */
  fastcgi: string | undefined;
  warm: boolean;
  /** For resident hosts, in seconds. */
  timeout: number;
  idle: number;
}

export interface BuildPlan {
  options: BuildOptions;
  site: Site;
  runtime: ShippedRuntime | undefined;
  /** One for each script. */
  plans: Plan[];
  /** One for each job that the project lists. */
  jobs: Plan[];
  /** The project's files that go into the build as they are. */
  copies: Copy[];
  /** The packages that are not bundled. */
  shipment: Shipment;
  /** Later steps add theirs. */
  warnings: Set<string>;
}

export async function planBuild(scripts: Script[], options: BuildOptions): Promise<BuildPlan> {
  const { project } = scripts[0] as Script;
  const site = new Site(options.out, project);
  const runtime = options.runtime && placeRuntime(options.runtime, site);
  if (runtime?.engine === "bun" && (options.warm || options.fastcgi !== undefined))
    throw new CliError(
      "--warm and --fastcgi need Node, and the runtime is Bun. Leave them out, since a cold script on Bun starts fast, or build with --runtime node.",
    );
  const interpreter = runtime ? relative(site.out, runtime.path) : options.interpreter;
  const { copies, notes } = copiesFor(scripts, site);
  const all = await Promise.all([...scripts, ...jobsOf(project)].map((it) => planScript(it, options.external)));
  const shipment = await Shipment.of(all, site);
  const missing = await Promise.all(all.map((plan) => checkOwnCode(plan, copies, site)));
  const warnings = new Set([...all.flatMap((it) => it.warnings), ...missing.flat(), ...notes]);
  const [plans, jobs] = [all.slice(0, scripts.length), all.slice(scripts.length)];
  return { options: { ...options, interpreter }, site, runtime, plans, jobs, copies, shipment, warnings };
}
