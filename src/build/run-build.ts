// All of `tscgi build`: plan, compile, check, then write. So an error leaves the last build whole.
import { relative, resolve } from "node:path";
import { writeApps } from "./apps/write.js";
import { pruneAssets } from "./assets/output.js";
import { CliError } from "./errors.js";
import { removeFile, writeAtomically } from "./executable.js";
import { isWithin, shown } from "./files.js";
import { builtJobs, removeUnlistedJobs } from "./jobs.js";
import { compileOutputs, type Output } from "./outputs.js";
import { type BuildPlan, planBuild } from "./plan/build-plan.js";
import { explain } from "./plan/explain.js";
import type { BuildOptions } from "./plan/options.js";
import { pruneRuntimes, shipRuntime } from "./runtime/ship.js";
import type { Script } from "./scripts.js";
import { type Copy, Ledger } from "./site/ledger.js";
import { bundlesIn, hostsBeside, isForeign, leftovers } from "./site/leftovers.js";
import { realPath } from "./site/site.js";
import { formatSize } from "./sizes.js";

/** What to tell the user, line by line. */
export interface Report {
  done: string[];
  warnings: string[];
}

/** The plan of a build, with nothing compiled or written. */
export async function explainBuild(scripts: Script[], options: BuildOptions): Promise<Report> {
  const build = await planBuild(scripts, options);
  return { done: explain(build), warnings: [...build.warnings] };
}

export async function runBuild(scripts: Script[], options: BuildOptions): Promise<Report> {
  const build = await planBuild(scripts, options);
  const files = await compileOutputs(build);

  refuseToReplace(files, build);
  const ledger = new Ledger(build.site);
  const possible = possibleCopies(ledger, build);

  // What the scripts need is in place before they are.
  build.shipment.write();
  const runtime = build.runtime ? [shipRuntime(build.runtime, build.site, build.warnings)] : [];
  const apps = writeApps(build);
  const copied = writeCopies(possible, ledger, build);
  pruneAssets(build);
  for (const file of files) writeAtomically(file);
  const written = files.flatMap(({ path, size }) => (size ? `${path}  ${size}` : []));
  const removed = [...removeLeftovers(build), ...removeUnlistedJobs(build.jobs, build.site)];
  const done = [...written, ...runtime, ...apps, ...copied, ...removed, ...finishShipment(build)];
  done.push(...pruneRuntimes(build.site));
  return { done, warnings: [...build.warnings] };
}

function refuseToReplace(files: Output[], { copies, site }: BuildPlan): void {
  const outputs = new Set(files.map(({ path }) => realPath(path)));
  const clash = copies.find(({ to }) => outputs.has(to));
  if (clash) throw new CliError(`The copy of ${shown(clash.from)} would replace ${shown(clash.to)}. Rename one.`);
  const foreign = files.find(({ path, size }) => size && !isWithin(site.root, realPath(path)) && isForeign(path));
  if (foreign) throw new CliError(`${foreign.path} is there already, and tscgi did not build it. Move it away first.`);
}

/** The copies that have nothing in their way. */
function possibleCopies(ledger: Ledger, { copies, warnings }: BuildPlan): Copy[] {
  return copies.filter(({ from, to, included }) => {
    const obstacle = ledger.obstacle(from, to);
    const why = obstacle === "changed" ? "has changed since it was copied" : "is not this build's";
    const message = `${shown(to)} ${why}, so it is left as it is. Remove it to get a copy of ${shown(from)}.`;
    if (obstacle === "foreign" && included) throw new CliError(message);
    if (obstacle) warnings.add(message);
    return !obstacle;
  });
}

// Each step below returns its lines for the report.

function writeCopies(possible: Copy[], ledger: Ledger, { copies, site, apps }: BuildPlan): string[] {
  let removed: string[];
  try {
    // A build of single scripts does not know which copies are the apps'.
    removed = apps.length < site.apps.length ? [] : ledger.removeAllBut(new Set(copies.map(({ to }) => to)));
    for (const copy of possible) ledger.copy(copy);
  } finally {
    ledger.save();
  }
  const tops = possible.map(({ to }) => resolve(site.folder, relative(site.folder, to).split("/")[0] as string));
  const counts = [...new Set(tops)].map((top) => {
    const count = tops.filter((it) => it === top).length;
    return `${shown(top)}  ${count} file${count === 1 ? "" : "s"} copied`;
  });
  return [...removed.map((file) => `removed ${shown(file)}: its source is gone`), ...counts];
}

function removeLeftovers({ site, warnings }: BuildPlan): string[] {
  return leftovers(site).map(({ name, files }) => {
    for (const file of files) removeFile(file, site.out);
    for (const { file } of hostsBeside(site.out).filter(({ record }) => Object.hasOwn(record.hosted ?? {}, name)))
      warnings.add(`${shown(file)} still holds ${name}.cgi. Build with --fastcgi to remove it there too.`);
    return `removed ${shown(files[0] as string)}: its source is gone`;
  });
}

function finishShipment({ shipment, site, warnings }: BuildPlan): string[] {
  shipment.prune(() =>
    [...bundlesIn(site.out), ...hostsBeside(site.out), ...builtJobs(site)].flatMap(
      ({ record }) => (record.owner === site.owner() && record.shipped?.paths) || [],
    ),
  );
  if (shipment.reasons.length === 0) return [];
  if (site.webRoot)
    warnings.add(`${site.webRoot} looks like a web root, so the packages are outside it. Deploy them too.`);
  return [
    `${shown(shipment.folder)}  ${formatSize(shipment.bytes)}, for the packages that are not bundled:`,
    ...shipment.reasons.map((line) => `  ${line}`),
  ];
}
