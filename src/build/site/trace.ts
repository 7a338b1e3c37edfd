// Follows what a project's own code reads and loads while it runs, with @vercel/nft. That takes a while to load and to
// run, so it sees only the files that hint at such things.
import { existsSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import { isWithin } from "../files.js";
import { isOutsideScripts } from "../mend/places.js";
import { plainCode } from "../packages/signs.js";
import type { Plan } from "../plan/plan.js";
import { ancestors } from "../project.js";
import type { Copy } from "./ledger.js";
import type { Site } from "./site.js";

const HINTS_AT_FILES =
  /import\.meta\.(?:url|dirname|filename)|__dirname|__filename|process\.cwd\(|(?:read(?:File|dir)(?:Sync)?|createReadStream|sendFile|renderFile|resolve)\(\s*["'`][^/]/;
/** nft passes over a path that starts at the working directory. */
const RELATIVE_READ = /(?:read(?:File|dir)(?:Sync)?|createReadStream|sendFile|renderFile)\("([^/"][^"]*)"/g;
const COMPUTED_IMPORT = /(?<![\w$.])import\s*\(\s*(?!["'][^"']*["']\s*[,)]|["'`]\.\.?\/|`[^`$]*`)[^\s)]/;

/** The files that exist now and that the code of `file` refers to, when it runs in a script in `folder` and takes `home` for its own. */
async function filesReadBy(file: string, folder: string, home: string, root: string): Promise<string[]> {
  const { nodeFileTrace } = await import("@vercel/nft");
  const [standIn, code] = [join(home, "tscgi-traced.js"), await plainCode(file)];
  const { fileList } = await nodeFileTrace([standIn], {
    base: root,
    processCwd: folder,
    mixedModules: true,
    depth: 1,
    readFile: async (path) => (path === standIn ? code : readFile(path).catch(() => null)),
    // What it imports is in the bundle.
    resolve: async () => [],
    // A pattern for all of the project, or for all of its scripts, says nothing.
    ignore: (path) =>
      path.startsWith("node_modules/") ||
      (/\*/.test(path) && isWithin(resolve(root, path.split("*")[0] ?? ""), folder)),
  });
  const literal = [...code.matchAll(RELATIVE_READ)].map(([, path = ""]) => resolve(folder, path));
  const traced = [...fileList].map((path) => resolve(root, path)).filter((path) => path !== standIn);
  return [...traced, ...literal.filter((path) => isWithin(root, path) && !isWithin(path, folder) && existsSync(path))];
}

/** Warns of what a script uses in development, and will not find in the build. */
export async function checkOwnCode(plan: Plan, copies: Copy[], site: Site): Promise<string[]> {
  const { script, ownFiles } = plan;
  const { root } = site;
  const there = new Set([...copies.flatMap(({ from }) => ancestors(from)), resolve(root, script.envFile ?? "")]);
  const warnings: string[] = [];
  for (const file of ownFiles) {
    const source = readFileSync(file, "utf8");
    const line = source.split("\n").findIndex((text) => COMPUTED_IMPORT.test(text) && !/^\s*(?:\/\/|\/?\*)/.test(text));
    if (line >= 0) {
      warnings.push(
        `${relative(root, file)}:${line + 1}: the build can't tell what this import() loads. Write each name out, or start the path with "./".`,
      );
    }
    // Built in place, a script finds all that it found before.
    if (!HINTS_AT_FILES.test(source) || (site.folder === root && dirname(script.folder) === root)) continue;
    const home = dirname(isOutsideScripts(file, plan) ? file : script.file);
    const missing = (await filesReadBy(file, dirname(script.file), home, root))
      .filter(
        (path) =>
          !there.has(path) &&
          !isWithin(site.out, path) &&
          !(site.folder !== root && site.isInProject && isWithin(site.folder, path)),
      )
      // nft adds the package.json that decides whether the code is a module.
      .filter((path) => !path.endsWith("/package.json") || source.includes("package.json"));
    const top = (path: string) =>
      isWithin(script.folder, path) ? relative(root, path) : relative(root, path).split("/")[0];
    for (const entry of new Set(missing.map(top))) {
      const fix = /^\.env/.test(entry ?? "")
        ? 'Name it in the setting "envFile", and put one on the server'
        : 'To ship it, list it in the setting "include"';
      warnings.push(`${relative(root, file)} uses ${entry}, which is not in the build. ${fix}.`);
    }
  }
  return warnings;
}
