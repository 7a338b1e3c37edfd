// `emitDecoratorMetadata` takes a type checker, which esbuild is not. So the project's own TypeScript compiles such code.
import { execFile } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { getTsconfig, type TsConfigResult } from "get-tsconfig";
import { makeTempFolder, removeTempFolder } from "../../system/temp-folder.js";
import { filesBelow, shown } from "../files.js";
import { PACKAGE_ROOT } from "../own-package.js";
import { findPackage, manifestOf } from "../packages/installed.js";
import { withInlineMap } from "./sources.js";

/** The project's options, but for those that say where and in which format to write. */
function configFor({ path, config }: TsConfigResult, files: string[], outDir: string, version: string): object {
  const isOld = version.localeCompare("5.4", "en", { numeric: true }) < 0;
  const { target = "es5" } = config.compilerOptions ?? {};
  const compilerOptions = {
    // A class of ES5 can't extend one of Node's. Fields mean the same up to ES2021.
    target: target.toLowerCase() === "es5" ? "es2021" : target,
    ...(isOld ? { module: "esnext", moduleResolution: "node" } : { module: "preserve", moduleResolution: "bundler" }),
    ...{ jsx: "preserve", types: [], importHelpers: false },
    ...{ outDir, rootDir: "/", sourceMap: true, inlineSourceMap: false, inlineSources: true, skipLibCheck: true },
    ...{ noEmit: false, noEmitOnError: false, emitDeclarationOnly: false, composite: false, incremental: false },
  };
  return { extends: path, compilerOptions, files, include: [] };
}

/** The JavaScript of `files`, and of the TypeScript that they import, by source file. */
async function runTsc(tsconfig: TsConfigResult, files: string[], warnings: string[]): Promise<Map<string, string>> {
  const typescript = findPackage("typescript", dirname(tsconfig.path)) ?? findPackage("typescript", PACKAGE_ROOT);
  const giveUp = (why: string) => {
    warnings.push(`${shown(tsconfig.path)} has emitDecoratorMetadata, but the build has no metadata, since ${why}`);
    return new Map();
  };
  if (!typescript) return giveUp("TypeScript is not installed. Run: npm install --save-dev typescript");
  const folder = makeTempFolder(tmpdir());
  try {
    const [config, out] = [join(folder, "tsconfig.json"), join(folder, "out")];
    writeFileSync(config, JSON.stringify(configFor(tsconfig, files, out, manifestOf(typescript.folder).version ?? "")));
    // It exits with 2 after a type error, and has still written everything. The build does not check types.
    const said = await new Promise<string>((resolve) => {
      const args = [join(typescript.folder, "bin/tsc"), "--project", config];
      execFile(process.execPath, args, { maxBuffer: 2 ** 28 }, (_, stdout, stderr) => resolve(stdout + stderr));
    });
    if (!statSync(out, { throwIfNoEntry: false })) return giveUp(`tsc wrote nothing:\n${said}`);
    const maps = filesBelow(out, () => true).filter((path) => /\.[cm]?jsx?\.map$/.test(path));
    return new Map(
      maps.map((path) => {
        const map = JSON.parse(readFileSync(join(out, path), "utf8"));
        const name = basename(decodeURI(map.sources[0]));
        const code = readFileSync(join(out, path.slice(0, -".map".length)), "utf8");
        return [join("/", dirname(path), name), withInlineMap(code, { ...map, sourceRoot: "", sources: [name] })];
      }),
    );
  } finally {
    removeTempFolder(folder);
  }
}

/** The text to bundle in place of each of the decorated `files` that its tsconfig.json wants metadata for, and of what that imports. */
export async function withDecoratorMetadata(files: string[], warnings: string[]): Promise<Map<string, string>> {
  const groups = new Map<string, [TsConfigResult, string[]]>();
  for (const file of files) {
    const tsconfig = getTsconfig(dirname(file));
    if (!tsconfig?.config.compilerOptions?.emitDecoratorMetadata) continue;
    groups.set(tsconfig.path, [tsconfig, [...(groups.get(tsconfig.path)?.[1] ?? []), file]]);
  }
  const results = await Promise.all([...groups.values()].map((group) => runTsc(...group, warnings)));
  return new Map(results.flatMap((it) => [...it]));
}
