import { dirname, extname, join, relative, resolve } from "node:path";
import { bundleCgi } from "./cgi-bundle.js";
import { CliError } from "./errors.js";
import { coldShebang, commonJsMarker, isBun, type OutputFile, shebang } from "./executable.js";
import { bundleHost } from "./host-bundle.js";
import { coldTwin, launcher, WARM_HOST } from "./launcher.js";
import { moduleScope } from "./project.js";
import type { Script } from "./scripts.js";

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

/** Every file of a build, in the order in which to write them: each after those that it needs. */
export async function buildOutputs(
  scripts: Script[],
  options: BuildOptions,
): Promise<{ files: OutputFile[]; warnings: string[] }> {
  const { out, interpreter, external, warm } = options;
  // A host needs Node's async hooks, which Bun lacks.
  const hostInterpreter = isBun(interpreter) ? process.execPath : interpreter;
  const { marker, loadable } = commonJsMarker(warm ? join(out, dirname(WARM_HOST)) : out);
  const files = marker ? [marker] : [];
  const warnings = new Set<string>();
  const compileScript = async (script: Script): Promise<OutputFile> => {
    const executable = join(out, `${script.name}.cgi`);
    const path = warm ? join(out, coldTwin(script.name)) : executable;
    const bundle = await bundleCgi(script, {
      external,
      bun: isBun(interpreter),
      ...(warm && { location: relative(dirname(path), executable) }),
    });
    for (const warning of bundle.warnings) warnings.add(warning);
    return { path, content: coldShebang(interpreter, loadable) + bundle.code, mode: warm ? 0o644 : 0o755 };
  };
  files.push(...(await Promise.all(scripts.map(compileScript))));
  if (warm) {
    const path = join(out, WARM_HOST);
    const { code, id } = await bundleHost(scripts, { ...options, file: path });
    files.push({ path, content: shebang(hostInterpreter, true) + code, mode: 0o644 });
    for (const { name } of scripts) {
      const content = launcher({ name, out: resolve(out), id, hostInterpreter, coldInterpreter: interpreter });
      files.push({ path: join(out, `${name}.cgi`), content, mode: 0o755 });
    }
  }
  if (options.fastcgi !== undefined) {
    const path = options.fastcgi;
    if (files.some((file) => resolve(file.path) === resolve(path)))
      throw new CliError(`--fastcgi ${path} would replace a script.`);
    const { code } = await bundleHost(scripts, { file: path, out, external, timeout: options.timeout });
    const nodeKnowsIt = ["", ".js", ".cjs", ".mjs"].includes(extname(path)) || !moduleScope(dirname(path));
    files.push({ path, content: shebang(hostInterpreter, nodeKnowsIt) + code, mode: 0o755 });
  }
  if (hostInterpreter !== interpreter && (warm || options.fastcgi))
    warnings.add(`A host needs Node, so it uses ${hostInterpreter}.`);
  return { files, warnings: [...warnings] };
}
