// Writes the apps' folders, and removes what earlier builds have left in them.
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { removeFile } from "../executable.js";
import { isWithin, namesIn, shown } from "../files.js";
import type { BuildPlan } from "../plan/build-plan.js";
import { formatSize } from "../sizes.js";
import { APPS, type AppPlan } from "./plan.js";

/** In the built folder that includes the pages that Next has cached. A file that the app made anywhere else stays. */
function prune({ mirror, built, copies }: AppPlan): void {
  const wanted = [...mirror.files.keys(), ...mirror.links.keys()].map((file) => mirror.place(file));
  const keep = new Set([...wanted, ...copies.map(({ to }) => to)]);
  const isReplaced = (path: string) =>
    (built && isWithin(built, path)) || path.slice(mirror.folder.length).includes("/node_modules/");
  const sweep = (folder: string) => {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      if (lstatSync(path).isDirectory()) sweep(path);
      else if (isReplaced(path) && !keep.has(path)) removeFile(path, mirror.folder);
    }
  };
  sweep(mirror.folder);
}

/** Returns the lines for the report. */
export function writeApps({ apps, site, warnings }: BuildPlan): string[] {
  for (const name of namesIn(join(site.folder, APPS)).filter((it) => !site.apps.includes(it)))
    warnings.add(
      `${shown(join(site.folder, APPS, name))} belongs to no app. Remove it, unless it holds data that you need.`,
    );
  return apps.flatMap((plan) => {
    const { app, mirror } = plan;
    mirror.write();
    prune(plan);
    const line = `${shown(mirror.folder)}  ${formatSize(mirror.bytes)}, for the ${app.title ? `${app.title} ` : ""}app's server`;
    return app.reminder ? [line, `  ${app.reminder}`] : [line];
  });
}
