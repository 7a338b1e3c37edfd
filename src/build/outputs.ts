import { basename, dirname, extname, join, relative, resolve } from "node:path";
import { bundleCgi, type Neighbours } from "./cgi-bundle.js";
import { CliError } from "./errors.js";
import { coldShebang, commonJsMarker, isBun, type OutputFile, shebang } from "./executable.js";
import { coldTwin, launcher, WARM_HOST } from "./launcher.js";
import type { Shipment } from "./packages/shipping.js";
import type { Plan } from "./plan/plan.js";
import { moduleScope } from "./project.js";
import { bundleHost } from "./resident/host-bundle.js";
import { realPath, type Site } from "./site/site.js";
import { describeSize, sizeAdvice } from "./sizes.js";

export interface BuildOptions {
  out: string;
  interpreter: string;
  external: readonly string[];
  /** Where to write a FastCGI host. */
  fastcgi: string | undefined;
  warm: boolean;
  /** For resident hosts, in seconds. */
  timeout: number;
  idle: number;
}

/** One that the user runs has the `size` of the bundle behind it. */
export interface Output extends OutputFile {
  size?: string;
}

/** Every script and host of a build, in the order in which to write them: each after those that it needs. */
export async function buildOutputs(
  plans: Plan[],
  options: BuildOptions,
  site: Site,
  shipment: Shipment,
): Promise<{ files: Output[]; warnings: string[] }> {
  const { out, interpreter, warm, timeout } = options;
  // A host needs Node's async hooks, which Bun lacks.
  const hostInterpreter = isBun(interpreter) ? process.execPath : interpreter;
  const { marker, loadable } = commonJsMarker(warm ? join(out, dirname(WARM_HOST)) : out);
  const files: Output[] = marker ? [marker] : [];
  const warnings = new Set<string>();
  const sizes = new Map<string, string>();
  const realFolder = (path: string) => realPath(dirname(path));
  const neighbours = (path: string, held: Plan[]): Neighbours => ({
    site: relative(realFolder(path), site.folder) || ".",
    place: (file) => relative(realFolder(path), shipment.place(file)),
    record: {
      owner: site.owner(),
      shipped: shipment.record(
        held.flatMap(({ needed }) => needed),
        realFolder(path),
      ),
    },
  });
  const hostAt = (path: string) => ({
    ...neighbours(path, plans),
    folder: relative(realFolder(path), site.out) || ".",
    timeout,
    packagesVersion: shipment.version,
  });
  const compileScript = async (plan: Plan): Promise<Output> => {
    const { name } = plan.script;
    const executable = join(out, `${name}.cgi`);
    const path = warm ? join(out, coldTwin(name)) : executable;
    const around = neighbours(path, [plan]);
    const source = join(realFolder(plan.script.path), basename(plan.script.path));
    const bundle = await bundleCgi(plan, {
      ...around,
      record: { ...around.record, path: relative(site.root, source) },
      bun: isBun(interpreter),
      ...(warm && { location: relative(dirname(path), executable) }),
    });
    for (const warning of bundle.warnings) warnings.add(warning);
    const content = coldShebang(interpreter, loadable) + bundle.code;
    const notes = [...sizeAdvice(plan, bundle.sizes), ...bundle.notes];
    const size = [describeSize(Buffer.byteLength(content), bundle.sizes), ...notes].join("\n  ");
    sizes.set(name, size);
    return warm ? { path, content, mode: 0o644 } : { path, content, mode: 0o755, size };
  };
  const compileHost = async (path: string, more: { idle?: number } = {}) => {
    const bundle = await bundleHost(plans, { ...hostAt(path), ...more });
    for (const warning of bundle.warnings) warnings.add(warning);
    return bundle;
  };
  files.push(...(await Promise.all(plans.map(compileScript))));
  if (warm) {
    const path = join(out, WARM_HOST);
    const { code, id } = await compileHost(path, { idle: options.idle });
    files.push({ path, content: shebang(hostInterpreter, true) + code, mode: 0o644 });
    for (const { name } of plans.map(({ script }) => script)) {
      const content = launcher({ name, out: resolve(out), id, hostInterpreter, coldInterpreter: interpreter });
      files.push({ path: join(out, `${name}.cgi`), content, mode: 0o755, size: sizes.get(name) ?? "" });
    }
  }
  if (options.fastcgi !== undefined) {
    const path = options.fastcgi;
    if (files.some((file) => resolve(file.path) === resolve(path)))
      throw new CliError(`--fastcgi ${path} would replace a script.`);
    const { code, sizes } = await compileHost(path);
    const nodeKnowsIt = ["", ".js", ".cjs", ".mjs"].includes(extname(path)) || !moduleScope(dirname(path));
    const size = describeSize(Buffer.byteLength(code), sizes);
    files.push({ path, content: shebang(hostInterpreter, nodeKnowsIt) + code, mode: 0o755, size });
  }
  if (hostInterpreter !== interpreter && (warm || options.fastcgi))
    warnings.add(`A host needs Node, so it uses ${hostInterpreter}.`);
  return { files, warnings: [...warnings] };
}
