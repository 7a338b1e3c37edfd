// What earlier builds have left in the output folder.
import { existsSync, lstatSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { namesIn } from "../files.js";
import { coldTwin, LAUNCHER_MARK, WARM_HOST } from "../launcher.js";
import { type BuildRecord, readRecord, recordIn } from "../record.js";
import { BYTECODE_ENDING } from "../runtime/bytecode.js";
import { RUNTIME_MARK } from "../runtime/start.js";
import type { Site } from "./site.js";

export interface Built {
  file: string;
  record: BuildRecord;
}

function isLauncher(text: string): boolean {
  return [LAUNCHER_MARK, RUNTIME_MARK].some((mark) => text.includes(`\n${mark}`)) && !readRecord(text);
}

/** Whether `file` holds something that no build wrote. */
export function isForeign(file: string): boolean {
  const text = statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, "utf8") : "";
  return text !== "" && !readRecord(text) && !isLauncher(text);
}

/** The top of the build that a script's bundle is in. */
export function outputFolderOf(bundle: string, { name = "" }: BuildRecord): string {
  const real = realpathSync(bundle);
  const path = real.endsWith(`/${coldTwin(name)}`) ? coldTwin(name) : name;
  return resolve(real, "../".repeat(path.split("/").length));
}

/** The bundles below `folder`. Links are not followed: what they lead to is not the build's. */
export function bundlesIn(folder: string): Built[] {
  return namesIn(folder).flatMap((name) => {
    const file = join(folder, name);
    const stats = lstatSync(file, { throwIfNoEntry: false });
    const isSkipped = name === "node_modules" || (name.startsWith(".") && name !== dirname(WARM_HOST));
    if (stats?.isDirectory()) return isSkipped ? [] : bundlesIn(file);
    const record = stats?.isFile() && name.endsWith(".cgi") ? recordIn(file) : undefined;
    return record ? [{ file, record }] : [];
  });
}

/** The FastCGI hosts beside an output folder. */
export function hostsBeside(out: string): Built[] {
  return namesIn(dirname(out)).flatMap((name) => {
    const file = join(dirname(out), name);
    const isLibrary = /\.so(?:\.|$)/.test(basename(file));
    const record = !isLibrary && (lstatSync(file).mode & 0o111) !== 0 ? recordIn(file) : undefined;
    return record?.hosted ? [{ file, record }] : [];
  });
}

/** This project's built scripts whose source is gone. A copy that somebody made under another name is not one. */
export function leftovers(site: Site): { name: string; files: string[] }[] {
  return bundlesIn(site.out).flatMap(({ file, record: { name, owner, path: source, isApp } }) => {
    if (!name || !source || owner !== site.owner()) return [];
    if (isApp ? site.apps.includes(name) : existsSync(resolve(site.root, source))) return [];
    const script = join(site.out, `${name}.cgi`);
    if (file === script) return [{ name, files: [file] }];
    if (file !== join(site.out, coldTwin(name))) return [];
    const hasLauncher = existsSync(script) && isLauncher(readFileSync(script, "utf8"));
    return [{ name, files: [...(hasLauncher ? [script] : []), file, file + BYTECODE_ENDING] }];
  });
}
