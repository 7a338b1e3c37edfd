import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { deployedCopy } from "../support/deployed.ts";
import { ROOT, skipUnless, succeed, TSCGI, tempFolder } from "../support/tools.ts";

export const FRAMEWORKS = join(ROOT, "test/frameworks");

export const needsFrameworks = () =>
  skipUnless(existsSync(join(FRAMEWORKS, "node_modules/@types/express")), "needs: make extras");

/** The scripts in one of this folder's own, as files of a project. */
export function scriptsIn(folder) {
  const read = (name) => [`cgi-bin/${name}`, readFileSync(join(FRAMEWORKS, folder, name), "utf8")];
  return Object.fromEntries(readdirSync(join(FRAMEWORKS, folder)).map(read));
}

/** Builds a project that has the frameworks. Returns a folder with only its settings and a copy of its dist/. */
export async function deploy(files, tscgi, flags) {
  const { devDependencies } = JSON.parse(readFileSync(join(FRAMEWORKS, "package.json"), "utf8"));
  const manifest = JSON.stringify({ type: "module", devDependencies, tscgi });
  const root = tempFolder({ "package.json": manifest, ...files });
  symlinkSync(join(FRAMEWORKS, "node_modules"), join(root, "node_modules"));
  await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
  const site = join(await deployedCopy(root), "..");
  await succeed("cp", [join(root, "package.json"), site]);
  return site;
}
