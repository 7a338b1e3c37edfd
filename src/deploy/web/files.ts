// The files of a web folder: a stub for each script, and the static files.
import { ASSETS } from "../../build/assets/place.js";
import type { Release } from "../layout.js";
import { shellProgram } from "../shell.js";
import { foldersAbove, type Hosting, type Pages } from "./rules.js";

/** A script's stub, and its path in the web folder. `site` is absolute, or starts at the stub's folder. */
export function stubFor(
  { name, mount }: Pages["scripts"][number],
  site: string,
  hosting: Hosting,
): { path: string; content: string } {
  const { innerPath: inner, basePath: base, scriptFolder } = hosting;
  const values = { site, script: `cgi-bin/${name}.cgi`, inner, base, closed: mount ? `${base}/${scriptFolder}/` : "" };
  return { path: `${hosting.scriptFolder}/${name}.cgi`, content: shellProgram(["web/stub"], values) };
}

/** The project's rules that cover a static file. */
function rulesAround(path: string, { rules }: Pages): string {
  return JSON.stringify(foldersAbove(`public/${path}`).map((folder) => rules[folder]));
}

/**
 * The static files that `release` lacks and an open page may still ask for, each with the newest of `others` that has it.
 * An HTML page is not among them, nor a file whose password may have changed, nor one that is in a new file's way.
 */
export function lingeringFiles(release: Release, others: Release[]): Map<string, Release> {
  const taken = new Set(Object.keys(release.statics));
  const folders = new Set([...taken].flatMap(foldersAbove));
  // The copy on the host may be that of any release that has the file.
  const hadSameRules = (path: string) =>
    others.every(
      (other) => !Object.hasOwn(other.statics, path) || rulesAround(path, other) === rulesAround(path, release),
    );
  const mayStay = (path: string) => path.startsWith(`${ASSETS}/`) || (!/\.html?$/i.test(path) && hadSameRules(path));
  const lingering = new Map<string, Release>();
  for (const other of others.toReversed()) {
    for (const path of Object.keys(other.statics)) {
      if (taken.has(path) || folders.has(path) || foldersAbove(path).some((it) => taken.has(it))) continue;
      if (!mayStay(path)) continue;
      lingering.set(path, other);
      taken.add(path);
      for (const folder of foldersAbove(path)) folders.add(folder);
    }
  }
  return lingering;
}

/** The public paths of a release's scripts from the site's address, in the order in which to ask whether it works. */
export function addressesOf({ scripts }: Pages, scriptFolder = "cgi-bin"): { name: string; path: string }[] {
  const rank = ({ name, mount }: Pages["scripts"][number]) => mount?.length ?? (name === "index" ? 1000 : 1001);
  const sorted = scripts.toSorted((one, other) => rank(one) - rank(other));
  const all = sorted.map(({ name, mount }) => ({ name, path: mount?.slice(1) ?? `${scriptFolder}/${name}.cgi` }));
  return all[0]?.path === "" ? all.slice(0, 1) : all;
}
