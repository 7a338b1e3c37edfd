// Bun from its makers' npm packages: `bun`, and one `@oven/bun-PLATFORM` for each platform.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CliError } from "../errors.js";
import { findPackage, manifestOf } from "../packages/installed.js";
import { OWN_PLATFORM } from "./elf.js";

/** Until its install script has run, the package `bun` has a small stand-in for the executable. */
const SMALLEST_BUN = 1_000_000;

const packageFor = (platform: string) => `@oven/bun-${platform.replace("arm64", "aarch64")}`;

const versionIn = (folder: string) => (manifestOf(folder) as { version?: string }).version;

/** The executable in an installed package, and its version. */
function installed(name: string, root: string): { file: string; version: string } | undefined {
  // pnpm keeps the platform's package beside `bun`, and out of the project's sight.
  const { folder } = findPackage(name, findPackage("bun", root)?.folder ?? root) ?? findPackage(name, root) ?? {};
  const version = folder && versionIn(folder);
  if (!folder || !version) return undefined;
  const file = ["bin/bun", "bin/bun.exe"]
    .map((path) => join(folder, path))
    .find((it) => (statSync(it, { throwIfNoEntry: false })?.size ?? 0) >= SMALLEST_BUN);
  return file ? { file, version } : undefined;
}

/** The Bun that the project has installed for this machine. */
export function projectBun(root: string): { file: string; version: string } {
  // The install script of `bun` moves the executable out of the platform's package.
  const names = ["bun", packageFor(OWN_PLATFORM), `${packageFor(OWN_PLATFORM)}-musl`];
  const [found] = names.flatMap((name) => installed(name, root) ?? []);
  if (!found)
    throw new CliError(`The runtime is Bun, which ${root} has not installed. Run: npm install --save-dev bun`);
  return found;
}

/** The project's version of Bun for another platform. npm downloads it once, into `node_modules/.cache`. */
export async function bunFor(platform: string, root: string): Promise<string> {
  const { version } = projectBun(root);
  const name = packageFor(platform);
  const own = installed(name, root);
  if (own?.version === version) return own.file;
  const cache = join(root, "node_modules/.cache/tscgi");
  const file = join(cache, `bun-${version}-${platform}`);
  if (existsSync(file)) return file;
  mkdirSync(cache, { recursive: true });
  const cwd = mkdtempSync(join(cache, "download-"));
  try {
    const run = promisify(execFile);
    // In the project, whose .npmrc may name the registry.
    const packed = await run("npm", ["pack", `${name}@${version}`, "--json", "--pack-destination", cwd], { cwd: root });
    await run("tar", ["-xzf", JSON.parse(packed.stdout)[0].filename, "package/bin/bun"], { cwd });
    renameSync(join(cwd, "package/bin/bun"), file);
    return file;
  } catch (error) {
    throw new CliError(
      `Cannot download Bun for ${platform}. Check the network, or set "runtime" to the path of a Bun ${version} for it.\n${(error as Error).message.trim()}`,
    );
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
