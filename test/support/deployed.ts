import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT, skipUnless, succeed, tempFolder } from "./tools.ts";

/** The real packages of `make extras`. */
export const PACKAGES = join(ROOT, "test/packages");

export const needsPackages = () =>
  skipUnless(existsSync(join(PACKAGES, "node_modules/better-sqlite3")), "needs: make extras (Linux on x64)");

/** A project that has all of them installed. */
export function projectWithPackages(files, tscgi = {}) {
  const manifest = JSON.parse(readFileSync(join(PACKAGES, "package.json"), "utf8"));
  const root = tempFolder({ "package.json": JSON.stringify({ ...manifest, tscgi }), ...files });
  symlinkSync(join(PACKAGES, "node_modules"), join(root, "node_modules"));
  return root;
}

/** A project's dist/, somewhere with no node_modules above it. */
export async function deployedCopy(root) {
  const dist = join(tempFolder(), "dist");
  await succeed("cp", ["-R", join(root, "dist"), dist]);
  return dist;
}

/** Files for `{ name: { path: content } }`, in a node_modules below `folder`. */
export function fakePackages(packages, folder = "") {
  const entries = Object.entries(packages).flatMap(([name, files]) =>
    Object.entries({ ...files, "package.json": JSON.stringify(files["package.json"] ?? {}) }).map(([path, content]) => [
      `${folder}node_modules/${name}/${path}`,
      content,
    ]),
  );
  return Object.fromEntries(entries);
}
