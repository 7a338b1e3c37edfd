import { existsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ASSETS } from "../build/assets/place.js";
import { bundleCgi } from "../build/cgi-bundle.js";
import { writeAtomically } from "../build/executable.js";
import { planScript } from "../build/plan/plan.js";
import { ancestors } from "../build/project.js";
import { localInterpreter } from "../build/runtime/choose.js";
import { engineArguments } from "../build/runtime/engine.js";
import { type Script, withoutEnding } from "../build/scripts.js";
import { makeTempFolder } from "../system/temp-folder.js";
import type { Program } from "./child.js";

interface Build {
  program: Program & { file: string };
  bundle: string;
  inputs: string[];
  startedAt: number;
}

/** Scripts built into a temporary folder on demand, and again when one of their files has changed. */
export class ScratchBuilds {
  readonly #external: readonly string[];
  readonly #bundle: typeof bundleCgi;
  readonly #builds = new Map<string, Promise<Build>>();
  #folder: string | undefined;
  #count = 0;

  /** `bundle` makes a job in place of a script. */
  constructor(external: readonly string[], bundle = bundleCgi) {
    this.#bundle = bundle;
    this.#external = external;
  }

  /** The folder that holds the assets of the scripts built so far, as `dist/public` would. */
  get publicFolder(): string | undefined {
    return this.#folder && join(this.#folder, "public");
  }

  /** The program that runs `script` as it is now, in its source folder. */
  async program(script: Script): Promise<Build["program"]> {
    const key = JSON.stringify(script);
    const known = this.#builds.get(key);
    const last = await known?.catch(() => undefined);
    if (last && isCurrent(last)) return last.program;
    // Another request may have started the rebuild meanwhile.
    if (this.#builds.get(key) === known) this.#builds.set(key, this.#build(script));
    return (await (this.#builds.get(key) as Promise<Build>)).program;
  }

  async #build(script: Script): Promise<Build> {
    const startedAt = Date.now();
    const file = `${withoutEnding(script.file)}.cgi`;
    const plan = await planScript(script, this.#external);
    const { root, runtime } = script.project;
    const { engine, file: command } = localInterpreter(runtime, root);
    const options = { location: file, site: root, scratch: true, bun: engine === "bun" };
    const { code, inputs } = await this.#bundle(plan, options);
    if (!this.#folder || !existsSync(this.#folder)) this.#folder = makeTempFolder(tmpdir());
    const bundle = join(this.#folder, `${this.#count++}.cjs`);
    writeAtomically({ path: bundle, content: `#!${command}\n${code}`, mode: 0o600 });
    for (const [name, content] of plan.assets.contents)
      writeAtomically({ path: join(this.publicFolder as string, ASSETS, name), content, mode: 0o600 });
    const tsconfigs = ancestors(dirname(script.file))
      .map((it) => join(it, "tsconfig.json"))
      .filter(existsSync);
    return {
      program: { command, args: engineArguments(engine, bundle), cwd: dirname(script.file), file },
      bundle,
      inputs: [...new Set([...inputs, ...plan.inputs, ...tsconfigs])],
      startedAt,
    };
  }
}

/** The file system's clock lags by up to a tick. */
const CLOCK_SLACK_MS = 20;

/** By change time, which no editor or `mv` can set back. An old bundle may also have been swept from the folder. */
function isCurrent({ bundle, inputs, startedAt }: Build): boolean {
  return (
    existsSync(bundle) &&
    inputs.every(
      (file) => (statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? startedAt) < startedAt - CLOCK_SLACK_MS,
    )
  );
}
