// The files that a build compiles. Each kind has one maker, which takes the plan and writes nothing.
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { appRecord } from "./apps/plan.js";
import { assetFiles } from "./assets/output.js";
import { bundleCgi, type Neighbours } from "./cgi-bundle.js";
import { mayUseWasm } from "./cold-start.js";
import { CliError } from "./errors.js";
import { coldShebang, commonJsMarker, isBun, isNode, type OutputFile, shebang } from "./executable.js";
import { shown } from "./files.js";
import { bundleJob, jobsFolder } from "./jobs.js";
import { bridgeFiles, coldTwin, launcher, WARM_HOST } from "./launcher.js";
import type { BuildPlan } from "./plan/build-plan.js";
import type { Plan } from "./plan/plan.js";
import { moduleScope } from "./project.js";
import { bundleHost } from "./resident/host-bundle.js";
import { engineFlags } from "./runtime/engine.js";
import { programFiles } from "./runtime/start.js";
import { realPath } from "./site/site.js";
import { describeSize, sizeAdvice } from "./sizes.js";

/** One that the user runs has the `size` of the bundle behind it. */
export interface Output extends OutputFile {
  size?: string;
}

/** The files of one program, of which the user runs the last. */
export const sized = (files: OutputFile[], size: string): Output[] =>
  files.map((file) => (file === files.at(-1) ? { ...file, size } : file));

const realFolder = (path: string) => realPath(dirname(path));

/** What a bundle at `path` that holds the scripts `held` must know of the files around it. */
export function neighboursOf(path: string, held: Plan[], { site, shipment, apps }: BuildPlan): Neighbours {
  const app = apps.find(({ script }) => held.every((plan) => plan.script === script));
  const folder = realFolder(path);
  const assets = held.flatMap((plan) => [...plan.assets.contents.keys()]).sort();
  return {
    site: relative(folder, site.folder) || ".",
    place: (file) => relative(folder, shipment.place(file)),
    record: {
      owner: site.owner(),
      shipped: shipment.record(held, folder),
      ...(assets.length > 0 && { assets }),
      ...(app && appRecord(app, folder)),
    },
  };
}

/** A script's cold bundle. In a warm build, or with a runtime, it is hidden behind a launcher. */
async function coldScript(plan: Plan, build: BuildPlan, loadable: boolean): Promise<Output[]> {
  const { out, interpreter, warm } = build.options;
  const { name } = plan.script;
  const executable = join(out, `${name}.cgi`);
  const path = warm || build.runtime ? join(out, coldTwin(name)) : executable;
  const around = neighboursOf(path, [plan], build);
  const source = join(realFolder(plan.script.path), basename(plan.script.path));
  const bundle = await bundleCgi(plan, {
    ...around,
    record: { ...around.record, path: relative(build.site.root, source) },
    bun: isBun(interpreter),
    ...(path !== executable && { location: relative(dirname(path), executable) }),
  });
  for (const warning of bundle.warnings) build.warnings.add(warning);
  const content = coldShebang(interpreter, loadable, mayUseWasm(plan)) + bundle.code;
  const notes = [...sizeAdvice(plan, bundle.sizes), ...bundle.notes];
  const size = [describeSize(Buffer.byteLength(content), bundle.sizes), ...notes].join("\n  ");
  if (warm || !build.runtime) return [{ path, content, mode: warm ? 0o644 : 0o755, size }];
  return sized(await programFiles(build.runtime, { path: executable, code: bundle.code, bundle: path }), size);
}

/** A host for all the scripts, and the program that runs it. */
async function hostAt(path: string, build: BuildPlan, more: { idle?: number } = {}) {
  const { plans, site, options, warnings } = build;
  const bundle = await bundleHost(plans, {
    ...neighboursOf(path, plans, build),
    folder: relative(realFolder(path), site.out) || ".",
    timeout: options.timeout,
    ...more,
  });
  for (const warning of bundle.warnings) warnings.add(warning);
  // A host needs Node's async hooks, which Bun lacks.
  const interpreter = isBun(options.interpreter) ? process.execPath : options.interpreter;
  if (interpreter !== options.interpreter) warnings.add(`A host needs Node, so it uses ${interpreter}.`);
  return { ...bundle, interpreter };
}

/** Each `NAME.cgi`, and with `--warm` what is behind it. */
async function scripts(build: BuildPlan): Promise<Output[]> {
  const { out, interpreter, warm, idle, timeout } = build.options;
  const { marker, loadable } = commonJsMarker(warm || build.runtime ? join(out, dirname(WARM_HOST)) : out);
  const cold = (await Promise.all(build.plans.map((plan) => coldScript(plan, build, loadable)))).flat();
  const first = marker ? [marker] : [];
  if (!warm) return [...first, ...cold];
  const path = join(out, WARM_HOST);
  const { code, interpreter: hostInterpreter } = await hostAt(path, build, { idle });
  const coldInterpreter = isNode(interpreter) ? [interpreter, ...engineFlags("node")].join(" ") : interpreter;
  const launchers = build.plans.map(({ script: { name } }, at) => {
    const content = launcher({ name, out: resolve(out), hostInterpreter, coldInterpreter });
    return { path: join(out, `${name}.cgi`), content, mode: 0o755, size: cold[at]?.size };
  });
  const host = { path, content: shebang(hostInterpreter, true) + code, mode: 0o644 };
  const bridge = bridgeFiles({ out, timeout, project: (build.plans[0] as Plan).script.project });
  return [...first, ...cold.map(({ size, ...twin }) => twin), host, ...bridge, ...launchers];
}

async function fastCgiHost(build: BuildPlan, earlier: readonly Output[]): Promise<Output[]> {
  const path = build.options.fastcgi;
  if (path === undefined) return [];
  if (earlier.some((file) => resolve(file.path) === resolve(path)))
    throw new CliError(`--fastcgi ${path} would replace a script.`);
  const { code, sizes, interpreter } = await hostAt(path, build);
  const nodeKnowsIt = ["", ".js", ".cjs", ".mjs"].includes(extname(path)) || !moduleScope(dirname(path));
  const size = describeSize(Buffer.byteLength(code), sizes);
  if (build.runtime) return sized(await programFiles(build.runtime, { path, code, flags: [] }), size);
  return [{ path, content: shebang(interpreter, nodeKnowsIt) + code, mode: 0o755, size }];
}

async function jobs(build: BuildPlan): Promise<Output[]> {
  const { interpreter } = build.options;
  const folder = jobsFolder(build.site);
  if (build.jobs.length === 0) return [];
  const { marker, loadable } = commonJsMarker(folder);
  const programs = build.jobs.map(async (plan) => {
    const path = shown(join(folder, plan.script.name));
    const options = { ...neighboursOf(path, [plan], build), bun: isBun(interpreter) };
    const { code, sizes, warnings } = await bundleJob(plan, options);
    for (const warning of warnings) build.warnings.add(warning);
    const size = describeSize(Buffer.byteLength(code), sizes);
    if (build.runtime) return sized(await programFiles(build.runtime, { path, code }), size);
    return [{ path, content: coldShebang(interpreter, loadable, mayUseWasm(plan)) + code, mode: 0o755, size }];
  });
  return [...(marker && !build.runtime ? [marker] : []), ...(await Promise.all(programs)).flat()];
}

/** In the order in which their files are written: each after those that it needs. */
const MAKERS: ((build: BuildPlan, earlier: readonly Output[]) => Output[] | Promise<Output[]>)[] = [
  assetFiles,
  scripts,
  fastCgiHost,
  jobs,
];

export async function compileOutputs(build: BuildPlan): Promise<Output[]> {
  const files: Output[] = [];
  for (const make of MAKERS) files.push(...(await make(build, files)));
  return files;
}
