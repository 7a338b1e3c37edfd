// What the build says of a script that will probably not do what was meant. None of it changes what is built.

import { relative } from "node:path";
import type { Script } from "../scripts.js";
import type { Tree } from "../syntax/tree.js";
import { type Facts, uses } from "./facts.js";
import type { ModuleGraph } from "./graph.js";
import type { Modules } from "./modules.js";

const EXPORT_IT = 'tscgi runs only a default export. Write "export default app"';

const APP_NAMES = ["app", "server", "router", "handler", "fetch"];

/** Whether the script has `export default app.fetch`, bound or not. */
function exportsBareFetch(tree: Tree): boolean {
  const statement = tree.program.body.find((it) => it.type === "ExportDefaultDeclaration");
  const value = statement && tree.valueBehind(statement.declaration);
  const isBound = value?.type === "CallExpression" && tree.keyOf(value.callee) === "bind";
  const method = isBound && value.callee.type === "MemberExpression" ? value.callee.object : value;
  return method !== undefined && tree.keyOf(method) === "fetch";
}

/** For a script whose app seems not to reach its default export. `facts` and `tree` are those of its own file. */
export function exportAdvice(
  { exports, warnings }: ModuleGraph,
  facts: Facts | undefined,
  tree: Tree | undefined,
): string | undefined {
  if (exports.includes("default")) {
    if (tree && exportsBareFetch(tree))
      return 'A fetch handler needs its object: "export default app", or "export default { fetch }".';
    const file = warnings.find(({ id }) => id === "commonjs-variable-in-esm")?.location?.file;
    return file && `${file} counts as an ES module, so its module.exports is lost. Give CommonJS the ending .cjs.`;
  }
  if (facts?.names.has("module.exports")) return `${EXPORT_IT} in place of module.exports.`;
  const named = exports.find((name) => APP_NAMES.includes(name));
  if (named) return `${EXPORT_IT}: the export "${named}" is not used.`;
  return facts?.names.has("module:tscgi/router.router()")
    ? `${EXPORT_IT}, where app is what router() returns.`
    : undefined;
}

/** These print to stdout unless they are told otherwise. */
const LOGGERS = ["pino", "winston", "bunyan", "log4js", "loglevel", "consola", "signale", "tslog", "roarr"];

/** For a script whose stdout is the reply, unless a setting says otherwise. */
export function loggerAdvice(script: Script, { imports }: ModuleGraph): string | undefined {
  const logger = [...(imports.get("")?.values() ?? [])].find(({ name }) => LOGGERS.includes(name));
  if (!logger || script.settings.stdout) return undefined;
  return `${logger.name} prints to stdout, which here is the reply, so the client would get the log. Set "stdout": "log" under "tscgi" in package.json, or "reply" if it logs elsewhere.`;
}

const CONNECTORS = ["connect", "createConnection", "Socket"].flatMap((key) => [`node:net.${key}`, `node:tls.${key}`]);

/** What in a script may stay open when its top level has ended, such as a database's connection. */
export function whatKeepsOpen({ project }: Script, graph: ModuleGraph, { facts }: Modules): string[] {
  const connects = (it: Facts) => uses(it, ...CONNECTORS) || it.handedOn.has("node:net");
  const found = [...facts].flatMap(([file, it]) => {
    const [name, path] = [graph.packageOf(file)?.name, relative(project.root, file)];
    if (connects(it)) return `a connection of ${name ?? path}`;
    return !name && uses(it, "setInterval") ? `a setInterval() of ${path}` : [];
  });
  return [
    ...new Set([
      ...found,
      ...[...graph.external.values(), ...graph.unread].map(({ name }) => `a connection of ${name}`),
    ]),
  ];
}
