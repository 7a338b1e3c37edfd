// What in a package's code needs its files on disk.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Installed } from "../packages/installed.js";
import { type Facts, uses } from "./facts.js";
import { isCode } from "./sources.js";

export const READS_FILES = "reads files beside its code";

const MODULE_PLACES = ["parent", "path", "paths", "filename", "children", "id"];

/** Whether a module asks where it is. */
export function asksForPlace(facts: Facts): boolean {
  return (
    facts.handedOn.has("import.meta") ||
    uses(facts, "__dirname", "__filename", "import.meta.url", "import.meta.dirname", "import.meta.filename")
  );
}

const FILE_MODULES = ["path", "fs", "fs/promises", "url", "module", "worker_threads", "child_process"];

/** Likewise, but a module that only passes its `__filename` on, and has no way to use a path, wants it for a message. */
function reachesFiles(facts: Facts): boolean {
  const others = { ...facts, names: new Set([...facts.names].filter((name) => name !== "__filename")) };
  const usesPaths = uses(facts, "Worker", ...FILE_MODULES.map((name) => `node:${name}`));
  return asksForPlace(usesPaths || !facts.handedOn.has("__filename") ? facts : others);
}

/** Why a bundle would change what one of a package's files does. */
export function whyOnDisk(file: string, { folder }: Installed, facts: Facts | undefined): string | undefined {
  // A helper such as `bindings` finds the addon by the file that calls it.
  const hasAddon = file.endsWith(".node") || (isCode(file) && existsSync(join(folder, "binding.gyp")));
  if (hasAddon || [...(facts?.imports ?? [])].some((it) => it.endsWith(".node"))) return "loads a native addon";
  if (!facts) return undefined;
  const asksNode = MODULE_PLACES.some((key) => uses(facts, `module.${key}`, `require.main.${key}`));
  if (asksNode || reachesFiles(facts)) return READS_FILES;
  return facts.computesLoads || uses(facts, "require.main.require") ? "computes what it loads" : undefined;
}
