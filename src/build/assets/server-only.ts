// What must not reach a browser. Anyone can read an asset, so each of these is a build error.
import { readFile } from "node:fs/promises";
import { basename, extname, relative, resolve } from "node:path";
import * as esbuild from "esbuild";
import { DEFAULT_DATA_DIR } from "../../system/places/project-path.js";
import { isInPackage } from "../esbuild.js";
import { isPrivateName, isWithin } from "../files.js";
import { findPackage, packageAround, packageName } from "../packages/installed.js";
import { listScripts, type Script } from "../scripts.js";
import { realPath } from "../site/site.js";
import { isBuiltinModule } from "../specifiers.js";
import { Tree } from "../syntax/tree.js";

const SERVER_GLOBALS = ["FORM", "Utils", "process", "Bun"];

const SHARE_INSTEAD =
  'Move what both sides need into a module of its own, with no server code. A type needs only "import type".';

/** Why `file` may not be given to a browser, by its place. */
export function whyPrivate(file: string, { project, folder, envFile }: Script): string | undefined {
  const own = (path: string) => realPath(resolve(project.root, path));
  if (isPrivateName(basename(file)) || (envFile && file === own(envFile))) return "it holds secrets";
  if (isWithin(own(project.dataDir ?? DEFAULT_DATA_DIR), file))
    return 'it is in the folder of the site\'s private data, the setting "dataDir"';
  if (project.jobs.some(({ name }) => file === own(`jobs/${name}.ts`))) return "it is a job";
  if (isWithin(own(folder), file) && /\.tsx?$/.test(file) && listScripts(folder).includes(relative(own(folder), file)))
    return 'it is a script. Keep browser code in a folder whose name starts with "_", such as _browser';
  return undefined;
}

/** The first of the server's globals that a module of the project's own uses. */
async function serverGlobalIn(file: string): Promise<string | undefined> {
  const loader = /\.[cm]?ts$/.test(file) ? "ts" : extname(file) === ".tsx" ? "tsx" : "jsx";
  const options = { loader, target: "es2022", define: { "process.env.NODE_ENV": '"production"' } } as const;
  // The bundler reports a module that does not compile.
  const { code } = await esbuild.transform(await readFile(file), options).catch(() => ({ code: "" }));
  const tree = new Tree({ code });
  let found: string | undefined;
  tree.walk((node, above) => {
    const parent = above.at(-1);
    const isProbe = parent?.type === "UnaryExpression" && parent.operator === "typeof";
    const name = node.type === "Identifier" || node.type === "MemberExpression" ? tree.nameOf(node) : undefined;
    if (name && !isProbe && SERVER_GLOBALS.includes(name)) found ??= name;
  });
  return found;
}

/** Refuses the imports and the modules that are only for the server. */
export function refuseServerCode(script: Script): esbuild.Plugin {
  const refusal = (what: string, why: string, fix?: string) => ({
    errors: [{ text: `Browser code can't import ${what}: ${why}.`, notes: fix ? [{ text: fix }] : [] }],
  });
  return {
    name: "tscgi-server-only",
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, ({ path, kind, importer, resolveDir }) => {
        if (kind === "import-rule" || kind === "url-token") return undefined;
        // A package may map one of Node's modules to a file of its own, and npm has browser versions of some.
        const hasStandIn =
          !path.includes(":") && (packageAround(importer) || findPackage(packageName(path) ?? path, resolveDir));
        const isForServer =
          isInPackage(path, ["tscgi", "server-only", "bun"]) || (isBuiltinModule(path) && !hasStandIn);
        return isForServer ? refusal(`"${path}"`, "it is only for the server", SHARE_INSTEAD) : undefined;
      });
      build.onLoad({ filter: /^/, namespace: "file" }, async ({ path, with: attributes }) => {
        const shown = relative(script.project.root, path);
        const why = whyPrivate(path, script);
        if (why) return refusal(shown, why);
        const isOwnCode = !attributes.type && !packageAround(path) && /\.(?:[cm]?[jt]s|[jt]sx)$/.test(path);
        const name = isOwnCode ? await serverGlobalIn(path) : undefined;
        return name ? refusal(shown, `it uses ${name}, which only the server has`, SHARE_INSTEAD) : undefined;
      });
    },
  };
}
