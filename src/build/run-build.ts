// All of `tscgi build`. Everything is compiled and checked before anything is written, so an error leaves the last
// build whole.
import { relative, resolve } from "node:path";
import { CliError } from "./errors.js";
import { removeFile, writeAtomically } from "./executable.js";
import { isWithin } from "./files.js";
import { type BuildOptions, buildOutputs, type Output } from "./outputs.js";
import { Shipment } from "./packages/shipping.js";
import { type Plan, planScript } from "./plan/plan.js";
import type { Script } from "./scripts.js";
import { type Copy, copiesFor } from "./site/copies.js";
import { Ledger } from "./site/ledger.js";
import { bundlesIn, hostsBeside, isForeign, leftovers } from "./site/leftovers.js";
import { realPath, Site } from "./site/site.js";
import { checkOwnCode } from "./site/trace.js";
import { formatSize } from "./sizes.js";

/** What to tell the user, line by line. */
export interface Report {
  done: string[];
  warnings: string[];
}

function shown(path: string): string {
  return isWithin(resolve(), resolve(path)) ? relative(".", path) || "." : path;
}

function refuseToReplace(files: Output[], copies: Copy[], site: Site): void {
  const outputs = new Set(files.map(({ path }) => realPath(path)));
  const clash = copies.find(({ to }) => outputs.has(to));
  if (clash) throw new CliError(`The copy of ${shown(clash.from)} would replace ${shown(clash.to)}. Rename one.`);
  const foreign = files.find(({ path, size }) => size && !isWithin(site.root, realPath(path)) && isForeign(path));
  if (foreign) throw new CliError(`${foreign.path} is there already, and tscgi did not build it. Move it away first.`);
}

/** Those of `copies` that have nothing in their way. */
function possibleCopies(copies: Copy[], ledger: Ledger, { warnings }: Report): Copy[] {
  return copies.filter(({ from, to, included }) => {
    const obstacle = ledger.obstacle(from, to);
    const why = obstacle === "changed" ? "has changed since it was copied" : "is not this build's";
    const message = `${shown(to)} ${why}, so it is left as it is. Remove it to get a copy of ${shown(from)}.`;
    if (obstacle === "foreign" && included) throw new CliError(message);
    if (obstacle) warnings.push(message);
    return !obstacle;
  });
}

function writeCopies(copies: Copy[], possible: Copy[], ledger: Ledger, site: Site, { done }: Report): void {
  try {
    for (const file of ledger.removeAllBut(new Set(copies.map(({ to }) => to))))
      done.push(`removed ${shown(file)}: its source is gone`);
    for (const { from, to, mode } of possible) ledger.copy(from, to, mode);
  } finally {
    ledger.save();
  }
  const tops = possible.map(({ to }) => resolve(site.folder, relative(site.folder, to).split("/")[0] as string));
  for (const top of new Set(tops)) {
    const count = tops.filter((it) => it === top).length;
    done.push(`${shown(top)}  ${count} file${count === 1 ? "" : "s"} copied`);
  }
}

function removeLeftovers(site: Site, { done, warnings }: Report): void {
  for (const { name, files } of leftovers(site)) {
    for (const file of files) removeFile(file, site.out);
    done.push(`removed ${shown(files[0] as string)}: its source is gone`);
    for (const { file } of hostsBeside(site.out).filter(({ record }) => Object.hasOwn(record.hosted ?? {}, name)))
      warnings.push(`${shown(file)} still holds ${name}.cgi. Build with --fastcgi to remove it there too.`);
  }
}

function finishShipment(shipment: Shipment, plans: Plan[], site: Site, { done, warnings }: Report): void {
  const current =
    shipment.record(
      plans.flatMap(({ needed }) => needed),
      site.out,
    )?.paths ?? [];
  shipment.prune(current, () =>
    [...bundlesIn(site.out), ...hostsBeside(site.out)].flatMap(
      ({ record }) => (record.owner === site.owner() && record.shipped?.paths) || [],
    ),
  );
  if (current.length === 0) return;
  done.push(`${shown(shipment.folder)}  ${formatSize(shipment.bytes)}, for the packages that are not bundled:`);
  for (const [name, reason] of new Map(plans.flatMap(({ reasons }) => [...reasons]))) done.push(`  ${name} ${reason}`);
  if (site.webRoot)
    warnings.push(`${site.webRoot} looks like a web root, so the packages are outside it. Deploy them too.`);
}

export async function runBuild(scripts: Script[], options: BuildOptions): Promise<Report> {
  const site = new Site(options.out, (scripts[0] as Script).project);
  const { copies, notes } = copiesFor(scripts, site);
  const plans = await Promise.all(scripts.map((script) => planScript(script, options.external)));
  const shipment = new Shipment(
    plans.flatMap(({ needed }) => needed),
    site.packagesFolder,
  );
  const [{ files, warnings }, ...unshipped] = await Promise.all([
    buildOutputs(plans, options, site, shipment),
    ...plans.map((plan) => checkOwnCode(plan, copies, site)),
  ]);
  const report: Report = {
    done: [],
    warnings: [...warnings, ...plans.flatMap((it) => it.warnings), ...unshipped.flat(), ...notes],
  };
  if (
    site.webRoot &&
    scripts.some(({ envFile }) => envFile && isWithin(site.webRoot as string, resolve(site.folder, envFile)))
  )
    report.warnings.push(
      `Put no envFile in ${site.webRoot}, which looks like a web root. Give the setting an absolute path.`,
    );
  refuseToReplace(files, copies, site);
  const ledger = new Ledger(site);
  const possible = possibleCopies(copies, ledger, report);

  // What the scripts need is in place before they are.
  shipment.write();
  writeCopies(copies, possible, ledger, site, report);
  for (const file of files) writeAtomically(file);
  report.done.unshift(...files.flatMap(({ path, size }) => (size ? `${path}  ${size}` : [])));
  removeLeftovers(site, report);
  finishShipment(shipment, plans, site, report);
  return { done: report.done, warnings: [...new Set(report.warnings)] };
}
