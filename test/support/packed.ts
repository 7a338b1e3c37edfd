// tscgi as a user gets it.
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { CERTIFICATES, ROOT, succeed, tempFolder } from "./tools.ts";

const inherited = Object.entries(process.env).filter(([name]) => !/^(?:NODE_TEST|npm_(?!config))/.test(name));

/** The variables of a user's shell, with none of the test runner's. */
export const USER_ENV = { ...Object.fromEntries(inherited), ...CERTIFICATES, npm_config_prefer_offline: "true" };

export const npm = (cwd, ...args) => succeed("npm", args, { cwd, env: USER_ENV, timeout: 400_000 });

/** A copy of the working tree, so that packing it does not rebuild the code that other tests are running. */
export async function sourceCopy() {
  const source = tempFolder();
  const { stdout } = await succeed("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const file of stdout.split("\0").filter((it) => it && existsSync(join(ROOT, it))))
    cpSync(join(ROOT, file), join(source, file));
  return source;
}

/** The path of what the README's commands make. */
export async function packedTarball() {
  const source = await sourceCopy();
  await npm(source, "ci");
  return join(source, (await npm(source, "pack", "--silent")).stdout.trim().split("\n").at(-1));
}
