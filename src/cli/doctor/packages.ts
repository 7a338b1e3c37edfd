import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { filesBelow } from "../../build/files.js";
import { shellQuote } from "../../build/launcher.js";
import { findPackage, packageAround, packageName } from "../../build/packages/installed.js";
import type { BuildRecord } from "../../build/record.js";
import { closedFolder, type User } from "./access.js";
import type { Problem } from "./problem.js";

/** Run by the script's own interpreter, which alone can tell whether the system, the processor and the ABI fit. */
const TRY_ADDON =
  "try{process.dlopen({exports:{}},process.argv.at(-1))}catch(e){console.log(e.message);process.exitCode=1}process.exit()";

/** Addons often come as one package for each platform, of which one has to load. */
const PLATFORM_SUFFIX = /[-/](?:linux|linuxmusl|darwin|win32|freebsd|android)-.*/;

const tried = new Map<string, string | undefined>();

/** Why `interpreter` can't load an addon. */
function loadError(addon: string, interpreter: string): string | undefined {
  const key = `${interpreter} ${addon}`;
  if (!tried.has(key)) {
    const { status, signal, stdout } = spawnSync(interpreter, ["-e", TRY_ADDON, addon], {
      encoding: "utf8",
      timeout: 30_000,
    });
    const message = stdout
      ?.replaceAll(addon, basename(addon))
      .replace(/\s+/g, " ")
      .replace(/ Please try re-compiling.*/, "");
    tried.set(key, status === 0 ? undefined : message?.trim() || `it ends with ${signal ?? status}`);
  }
  return tried.get(key);
}

/** The packages in `folders` that have native addons, of which `interpreter` can load none. */
export function* misfitAddons(folders: string[], interpreter: string): Generator<{ name: string; error: string }> {
  const groups = new Map<string, string[]>();
  for (const folder of new Set(folders.map((it) => realpathSync(it)))) {
    const name = (packageAround(`${folder}/`)?.name ?? basename(folder)).replace(PLATFORM_SUFFIX, "");
    const addons = filesBelow(folder, (it) => it !== "node_modules").filter((path) => path.endsWith(".node"));
    if (addons.length > 0) groups.set(name, [...(groups.get(name) ?? []), ...addons.map((path) => join(folder, path))]);
  }
  for (const [name, addons] of groups) {
    if (addons.every((addon) => loadError(addon, interpreter)))
      yield { name, error: loadError(addons[0] as string, interpreter) as string };
  }
}

function* checkAddons(folders: string[], interpreter: string): Generator<Problem> {
  for (const { name, error } of misfitAddons(folders, interpreter)) {
    yield {
      what: `The native addon of ${name} was built for another platform or Node than ${interpreter} on ${process.platform}-${process.arch}: ${error}`,
      fix: "Run npm ci and tscgi build with that Node, on a machine like this one.",
    };
  }
}

/** What would keep the bundle in `file` from loading the packages that are not in it. */
export function* checkPackages(
  file: string,
  record: BuildRecord,
  interpreter: string | undefined,
  user: User,
): Generator<Problem> {
  const { folder = ".", paths = [] } = record.shipped ?? {};
  const top = resolve(dirname(realpathSync(file)), folder);
  const installed = record.external.flatMap((name) => findPackage(packageName(name) ?? name, dirname(file)) ?? []);
  const isIn = (path: string, name: string) => `/${path}`.endsWith(`/node_modules/${packageName(name)}`);
  for (const name of record.external) {
    if (installed.some((it) => it.name === packageName(name)) || paths.some((path) => isIn(path, name))) continue;
    yield {
      what: `The external package ${name} is not installed above ${dirname(file)}.`,
      fix: `Run there, or in a folder above: npm install ${name}`,
    };
  }
  // An external package that is installed is used instead of the shipped one, and brings its own dependencies.
  const shipped = paths.map((path) => join(top, path));
  const replaced = installed.map(({ name }) => basename(name));
  const inUse = shipped.filter(
    (path) => !replaced.some((name) => basename(path).replace(PLATFORM_SUFFIX, "") === name),
  );
  const missing = inUse.find((path) => !existsSync(path));
  if (missing) {
    const what = `The shipped package ${missing} is missing.`;
    return yield { what, fix: `Copy all of the build to the server, with ${basename(dirname(top))} and its links.` };
  }
  const closed = inUse[0] && closedFolder(user, inUse[0]);
  if (closed)
    yield {
      what: `${user.name} can't enter ${closed}, which holds shipped packages.`,
      fix: `chmod o+x ${shellQuote(closed)}`,
    };
  if (interpreter && existsSync(interpreter))
    yield* checkAddons([...inUse, ...installed.map((it) => it.folder)], interpreter);
}
