// Turns the setting `runtime` into an executable to ship, and checks that it fits the server.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { CliError } from "../errors.js";
import { bunFor, projectBun } from "./bun-package.js";
import { foreignPlatformOf, needsOf, OWN_PLATFORM } from "./elf.js";
import { type Engine, engineNamed, type Interpreter } from "./engine.js";

export const PLATFORMS = ["linux-x64", "linux-arm64"] as const;

export type Platform = (typeof PLATFORMS)[number];

/** A Node or Bun to put into `dist/`. */
export interface Runtime extends Interpreter {
  /** The start of the SHA-256 of `file`, which names its folder. */
  id: string;
  platform: string;
  /** The same engine in the same version, if this machine can run one. Bun's bytecode needs it. */
  local: string | undefined;
}

/** Before 1.5, Bun is not known to check its bytecode for damage. */
const OLDEST = { node: "20.19", bun: "1.5" };

const NAMES = { node: "Node", bun: "Bun" };

/** What any Linux with glibc or musl has, or its compiler's runtime. */
const USUAL_LIBRARY = /^(?:ld-|lib(?:c|m|dl|rt|util|pthread|atomic|gcc_s|stdc\+\+)\.)/;

const answers = new Map<string, Engine | undefined>();

/** What `file` says that it is, if it runs on this machine. Node answers `v22.1.0`, and Bun `1.5.0`. */
function ask(file: string): Engine | undefined {
  const key = `${file} ${statSync(file).ctimeMs}`;
  if (answers.has(key)) return answers.get(key);
  const { stdout } = spawnSync(file, ["--version"], { encoding: "utf8", timeout: 30_000 });
  const [, prefix, version] = /^(v?)(\d+\.\d+\.\d+)/.exec(stdout ?? "") ?? [];
  const engine = prefix ? "node" : "bun";
  if (version && version.localeCompare(OLDEST[engine], "en", { numeric: true }) < 0)
    throw new CliError(`The runtime ${file} is ${NAMES[engine]} ${version}. Install ${OLDEST[engine]} or later.`);
  answers.set(key, version ? engine : undefined);
  return answers.get(key);
}

/** The executable that the setting names, whatever the server is. */
function named(setting: string, root: string): Interpreter & { runsHere: boolean } {
  if (setting === "node") return { engine: "node", file: process.execPath, runsHere: true };
  const file = setting === "bun" ? projectBun(root).file : resolve(root, setting);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new CliError(`The runtime must be "bun", "node" or the path of either. There is no file ${file}.`);
  const answer = foreignPlatformOf(file) ? undefined : ask(file);
  const engine = answer ?? engineNamed(file);
  if (engine) return { engine, file: realpathSync(file), runsHere: answer !== undefined };
  throw new CliError(
    `The runtime ${file} does not answer as Node or Bun. If it is one for another platform, name the file "node" or "bun".`,
  );
}

/** What runs a project's programs in development. One for another platform gives way to this machine's. */
export function localInterpreter(setting: string | undefined, root: string): Interpreter {
  const { engine, file, runsHere } = named(setting ?? "node", root);
  return { engine, file: runsHere ? file : named(engine, root).file };
}

/**
 * The runtime for a server on `platform`, by default this machine's. `setting` is "bun", "node", or a path from `root`.
 * Throws a `CliError` that names the fix if it would not run there.
 */
export async function chooseRuntime(
  setting: string,
  { root, platform }: { root: string; platform?: Platform | undefined },
): Promise<Runtime> {
  const given = named(setting, root);
  const { engine } = given;
  let { file } = given;
  let bytes = readFileSync(file);
  if (setting === "bun" && platform && needsOf(bytes)?.platform !== platform) {
    file = await bunFor(platform, root);
    bytes = readFileSync(file);
  }
  const needs = needsOf(bytes);
  const isScript = bytes.toString("latin1", 0, 2) === "#!";
  const actual = needs?.platform ?? (given.runsHere && !isScript ? OWN_PLATFORM : undefined);
  const wanted = platform ?? (given.runsHere ? actual : OWN_PLATFORM);
  const refuse = (why: string) =>
    new CliError(
      `Cannot ship ${file}: ${why}. Set "runtime" to "bun", or to the path of the official ${NAMES[engine]} executable for ${wanted ?? OWN_PLATFORM}.`,
    );
  if (!actual) throw refuse("it is a wrapper script, a damaged file, or not a program for Linux");
  if (actual !== wanted) throw refuse(`it is for ${actual}, and the server is ${wanted}, which --platform can change`);
  const unusual = needs?.libraries.filter((name) => !USUAL_LIBRARY.test(name)) ?? [];
  if (unusual.length > 0) throw refuse(`it needs ${unusual.join(", ")}, which a server may lack`);
  const id = createHash("sha256").update(bytes).digest("hex").slice(0, 12);
  return { engine, file, id, platform: actual, local: given.runsHere ? given.file : undefined };
}
