// A runtime's place in `dist/`: `tscgi-runtime/ID/bun` or `tscgi-runtime/ID/node`.
import { readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { writeAtomically } from "../executable.js";
import { filesBelow, namesIn, shown } from "../files.js";
import type { Site } from "../site/site.js";
import { formatSize } from "../sizes.js";
import type { Runtime } from "./choose.js";

export const RUNTIME_FOLDER = "tscgi-runtime";

/** Beside the shipped packages: outside the output folder and any web root. */
const runtimesOf = (site: Site) => join(site.webRoot ? dirname(site.webRoot) : site.folder, RUNTIME_FOLDER);

/** A runtime, and where a build puts it. */
export interface ShippedRuntime extends Runtime {
  path: string;
}

export function placeRuntime(runtime: Runtime, site: Site): ShippedRuntime {
  return { ...runtime, path: join(runtimesOf(site), runtime.id, runtime.engine) };
}

/** Copies the runtime, unless an earlier build has. Returns the line for the report. */
export function shipRuntime({ file, path, platform }: ShippedRuntime, site: Site, warnings: Set<string>): string {
  const [{ size }, copy] = [statSync(file), statSync(path, { throwIfNoEntry: false })];
  if (copy?.size !== size || (copy.mode & 0o777) !== 0o755)
    writeAtomically({ path, content: readFileSync(file), mode: 0o755 });
  if (site.webRoot) warnings.add(`${site.webRoot} looks like a web root, so the runtime is outside it. Deploy it too.`);
  if (!platform.startsWith("linux"))
    warnings.add(`The runtime is for ${platform}. For a Linux server, add --platform linux-x64 or linux-arm64.`);
  return `${shown(path)}  ${formatSize(size)}, the runtime, for ${platform}`;
}

/** Removes the runtimes that no program in `dist/` names, and returns lines for the report. Outside the project, another's may use one. */
export function pruneRuntimes(site: Site): string[] {
  const folder = runtimesOf(site);
  const ids = namesIn(folder).filter((name) => /^[\da-f]{12}$/.test(name));
  if (ids.length === 0 || !site.isInProject) return [];
  const inside = (parent: string) => namesIn(parent).map((name) => join(parent, name));
  const scripts = filesBelow(site.out, (name) => name !== "node_modules").map((path) => join(site.out, path));
  const launchers = [...scripts, ...inside(site.folder).flatMap((path) => [path, ...inside(path)])]
    .filter((file) => ((statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o170100) === 0o100100)
    .map((file) => readFileSync(file, "utf8"));
  const unused = ids.filter((id) => !launchers.some((text) => text.includes(`${RUNTIME_FOLDER}/${id}/`)));
  for (const id of unused) rmSync(join(folder, id), { recursive: true });
  if (namesIn(folder).length === 0) rmSync(folder, { recursive: true });
  return unused.map((id) => `removed ${shown(join(folder, id))}: no program runs on it`);
}
