// `tscgi build --explain`: each choice of the plan, with its reason, and what overrules it.
import { relative } from "node:path";
import type { AppPlan } from "../apps/plan.js";
import { shown } from "../files.js";
import { packageAround } from "../packages/installed.js";
import type { BuildPlan } from "./build-plan.js";
import type { Plan } from "./plan.js";

/** A heading with its lines, or nothing if it has none. */
function section(heading: string, lines: (string | false | undefined)[]): string[] {
  const given = [...new Set(lines)].filter(Boolean);
  return given.length > 0 ? [`  ${heading}`, ...given.map((line) => `    ${line}`)] : [];
}

function codeCache({ script, uncacheable }: Plan): string {
  if (!script.codeCache) return 'off, by the setting "codeCache"';
  return uncacheable ? `off: ${uncacheable} may compile an import()` : 'on. The setting "codeCache" turns it off';
}

function explainPlan(plan: Plan, kind: string): string[] {
  const { script, graph, leftOut, reasons, needed, webClasses } = plan;
  const fromRoot = (file: string) => relative(script.project.root, file);
  const bundled = graph.used
    .flatMap((file) => graph.packageOf(file) ?? [])
    .filter(({ folder }) => !leftOut.has(folder));
  const dependencies = needed.map(({ name }) => name).filter((name) => !reasons.has(name));
  return [
    `${shown(script.path)}: ${kind}`,
    ...section("Bundled files:", plan.ownFiles.map(fromRoot).sort()),
    ...section('Bundled packages (the setting "external" ships one instead):', bundled.map(({ name }) => name).sort()),
    ...section("Shipped packages:", [
      ...[...reasons].map(([name, reason]) => `${name} ${reason}`).sort(),
      dependencies.length > 0 && `and what they need: ${[...new Set(dependencies)].sort().join(", ")}`,
    ]),
    ...section('Copied (by the setting "include"):', script.include),
    ...section("Built for a browser:", [...plan.assets.names.keys()].map(fromRoot).sort()),
    ...section(
      "Compiled by TypeScript (by emitDecoratorMetadata in tsconfig.json):",
      [...plan.replaced.keys()].map(fromRoot).sort(),
    ),
    ...section("Added:", [
      plan.mayServe && "the code for Node apps and listen(), since it may make an HTTP server",
      plan.listenMarks.size > 0 && "marks on the way to listen(), by which the runtime sees whether to wait for it",
      webClasses.answers && webClasses.byNameOnly && "light Headers, Request and Response, since it makes a Response",
      script.envFile && `the variables of ${script.envFile}, by the setting "envFile"`,
    ]),
    `  Code cache: ${codeCache(plan)}`,
  ];
}

function explainApp({ app, script, mirror }: AppPlan): string[] {
  const packages = [...mirror.files.keys()].flatMap((file) => packageAround(file)?.name ?? []);
  return [
    `${shown(script.path)}: the app ${app.name}, which is copied and not bundled`,
    ...section('Shipped packages (the setting "external" adds one):', packages.sort()),
    ...section('Static files (by the setting "static"):', Object.values(app.static)),
  ];
}

export function explain({ plans, jobs, apps }: BuildPlan): string[] {
  const kindOf = ({ hasHandler }: Plan) =>
    hasHandler ? "its default export answers each request" : "a plain script, which runs from the top for each request";
  return [
    ...plans.flatMap((it) => (it.script.app ? [] : explainPlan(it, kindOf(it)))),
    ...apps.flatMap(explainApp),
    ...jobs.flatMap((it) => explainPlan(it, "a job")),
  ];
}
