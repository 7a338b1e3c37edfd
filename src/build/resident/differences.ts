// Finds what a script does that can't mean in a host what it means in a process of its own.
import type { AnyNode } from "acorn";
import type { Plan } from "../plan/plan.js";
import type { Tree } from "../syntax/tree.js";

const OTHER_FOLDER =
  "depends on the working directory, which in a host is the top of the scripts' folder. Use import.meta.dirname, or the setting envFile.";

const SETTERS = ["chdir", "umask", "setuid", "setgid", "seteuid", "setegid"].map((name) => `process.${name}`);

/** A function of `node:fs` in all of its forms. */
const forms = (name: string) =>
  ["node:fs", "node:fs.promises", "node:fs/promises"].flatMap((it) => [`${it}.${name}`, `${it}.${name}Sync`]);
const WRITERS = ["write", "writev", "writeFile", "appendFile", "createWriteStream"].flatMap(forms);
const OPENERS = [
  ...["readFile", "writeFile", "appendFile", "readdir", "createReadStream", "createWriteStream"].flatMap(forms),
  ...["process.loadEnvFile", "Utils.sendFile", "module:tscgi.sendFile"],
];

const isInSubfolder = ({ script }: Plan) => script.name.includes("/");

function ofCall(name: string, [first]: AnyNode[], tree: Tree, plan: Plan): string | undefined {
  const value = tree.constantOf(first);
  if (SETTERS.includes(name) && first)
    return "changes the process, which in a host all requests share. Give each call a full path or a mode instead.";
  if (name === "process.abort" || (name === "process.kill" && first && tree.nameOf(first) === "process.pid"))
    return "would end all of a host's requests. Use process.exit().";
  if (WRITERS.includes(name) && (value === 1 || value === "/dev/stdout"))
    return "writes to the host's stdout, and not to the client. Use process.stdout.write().";
  const isRelative = first ? typeof value === "string" && !value.startsWith("/") : true;
  if (isInSubfolder(plan) && (name === "process.cwd" || (OPENERS.includes(name) && isRelative))) return OTHER_FOLDER;
  return undefined;
}

function differenceAt(node: AnyNode, tree: Tree, plan: Plan): string | undefined {
  if (node.type === "CallExpression") return ofCall(tree.nameOf(node.callee) ?? "", node.arguments, tree, plan);
  if (node.type === "Property" && tree.keyOf(node) === "stdio") {
    const streams = node.value.type === "ArrayExpression" ? node.value.elements.slice(0, 2) : [node.value];
    if (streams.some((it) => ["inherit", 0, 1].includes(tree.constantOf(it) ?? "")))
      return "gives a child the host's stdin or stdout, and not the request's. Use a pipe, and print what comes out.";
  }
  if (node.type !== "AssignmentExpression" || node.operator !== "=" || plan.hasHandler) return undefined;
  return node.left.type === "MemberExpression" && tree.nameOf(node.left.object) === "globalThis"
    ? "sets a global, which in a host other requests see. Export the value from a module, or use ??= for one that is meant to be shared."
    : undefined;
}

/** Warnings for a script's own code, each with its file and line. `pathOf` gives the path of a source in its map. */
export function differences(tree: Tree, plan: Plan, pathOf: (source: number) => string, script: string): string[] {
  const warnings: string[] = [];
  tree.walk((node) => {
    const says = differenceAt(node, tree, plan);
    const origin = says && tree.originOf(node);
    if (origin) warnings.push(`${pathOf(origin.source)}:${origin.line + 1}: this ${says}`);
  });
  if (isInSubfolder(plan) && plan.inputs.some((file) => file.includes("/node_modules/dotenv/")))
    warnings.push(`${script}: dotenv ${OTHER_FOLDER}`);
  return warnings;
}
