// Whether a framework's build is there, is as new as its sources, and can run. tscgi never runs that build itself.
import { existsSync, lstatSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { CliError } from "../errors.js";
import { isWithin, namesIn, shown } from "../files.js";
import { findPackage, manifestOf } from "../packages/installed.js";
import type { App } from "../settings/apps.js";
import type { Search } from "./contents.js";

/** At the top of a project: what is built, what only tscgi reads, and what no framework's build reads. */
const NOT_SOURCES =
  /^(?:build|dist|cgi-bin|jobs|tests?|package\.json|.*[-.]lock(?:\.\w+|b)?|.*\.(?:md|log|tgz|tsbuildinfo))$/;

function howToBuild({ command, folder }: App): string {
  return folder === "." ? `${command}` : `cd ${folder} && ${command}`;
}

/** Throws unless the app's entry exists. */
export function requireBuilt(app: App, folder: string): void {
  const entry = join(folder, app.entry);
  if (statSync(entry, { throwIfNoEntry: false })?.isFile()) return;
  const needs = app.needs ? ` For that, ${app.title} needs ${app.needs}.` : "";
  const fix = app.command ? `Make it with: ${howToBuild(app)}\n${needs}` : 'Build it first, or correct its "entry".';
  throw new CliError(`The app ${app.name} has no ${shown(entry)}. ${fix.trimEnd()}`);
}

function firstNewer(path: string, time: number, isBarred: (path: string) => boolean): string | undefined {
  if (!existsSync(path) || isBarred(path)) return undefined;
  const stats = lstatSync(path);
  if (!stats.isDirectory()) return stats.mtimeMs > time ? path : undefined;
  for (const name of namesIn(path).filter((it) => !it.startsWith(".") && it !== "node_modules")) {
    const found = firstNewer(join(path, name), time, isBarred);
    if (found) return found;
  }
  return undefined;
}

/** A warning, if a source has changed since the newest built file. `code` has those files. */
export function staleness(app: App, { folder, built, isBarred }: Search, code: string[]): string[] {
  if (!app.command || !built) return [];
  const times = code.filter((file) => isWithin(built, file)).map((file) => statSync(file).mtimeMs);
  const builtAt = times.reduce((latest, time) => Math.max(latest, time), 0);
  const top = (path: string) => relative(folder, path).split("/")[0] ?? "";
  const isSkipped = (path: string) => isBarred(path) || NOT_SOURCES.test(top(path)) || top(path) === top(built);
  const newer = firstNewer(folder, builtAt, isSkipped);
  if (!newer) return [];
  return [
    `The build of the app ${app.name} is stale: ${shown(newer)} is newer. Make it again with: ${howToBuild(app)}`,
  ];
}

/** A warning, if the framework asks for another Node than the one that is running. */
export async function oldNode(app: App, folder: string): Promise<string[]> {
  const framework = app.package && findPackage(app.package, folder);
  const wanted = framework && manifestOf(framework.folder).engines?.node;
  if (!wanted || (await import("semver")).satisfies(process.version, wanted)) return [];
  return [
    `${app.title} asks for Node ${wanted}, and the app ${app.name} would run on ${process.version}. Name a newer one in the setting "runtime", or with --interpreter.`,
  ];
}
