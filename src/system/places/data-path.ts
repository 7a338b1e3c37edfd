import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { quoted } from "../../text/printable.js";
import { destination, makePrivateFolder, publishedAround } from "./private-folder.js";
import { places } from "./project-path.js";

/** The last folder that passed the check, and what the check rested on. */
let checked: { key: string; folder: string } | undefined;

function dataFolder(): string {
  const { env } = process;
  const site = places();
  const given = resolve(site.folder, env.TSCGI_DATA_DIR || site.dataDir);
  const key = [given, env.DOCUMENT_ROOT, env.CONTEXT_DOCUMENT_ROOT, env.SCRIPT_FILENAME].join("\0");
  if (checked?.key === key && existsSync(checked.folder)) return checked.folder;
  const fix = 'Set "dataDir" in package.json, or TSCGI_DATA_DIR, to the absolute path of a folder';
  const published = publishedAround(given, site.folder, env);
  if (published) {
    throw new Error(
      `A URL could lead to the data folder ${given}, since the web server publishes ${published}. ${fix} outside it, and move any data there.`,
    );
  }
  const folder = destination(given);
  try {
    makePrivateFolder(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(
      `Cannot make the data folder ${folder} (${code}). ${fix} that the user ${process.geteuid?.()} can write.`,
    );
  }
  checked = { key, folder };
  return folder;
}

/**
 * An absolute path in the folder for what the site stores: the setting `dataDir`, by default `projectPath("data")`.
 * It makes that folder with mode 700. It throws if a URL could lead there, or if `parts` lead out of it.
 * @example new DatabaseSync(dataPath("app.db"));
 */
export function dataPath(...parts: string[]): string {
  const folder = dataFolder();
  const path = join(folder, ...parts);
  if (`${path}/`.startsWith(`${folder}/`)) return path;
  throw new RangeError(`dataPath() was given ${quoted(parts.join("/"))}, which leads out of the data folder.`);
}
