// The flags that put a runtime into a build.
import { resolve } from "node:path";
import type { Project } from "../build/project.js";
import { chooseRuntime, PLATFORMS, type Runtime } from "../build/runtime/choose.js";
import { type Args, type Flag, UsageError } from "../terminal/flags.js";
import { terminal } from "../terminal/terminal.js";

export const RUNTIME_FLAGS: Record<string, Flag> = {
  runtime: { value: "bun|node|PATH", help: "Put Bun or Node into the build, so that the server needs neither" },
  platform: { value: "NAME", help: `The server's, for --runtime: ${PLATFORMS.join(" or ")} (default: this machine's)` },
};

/** "bun", "node" or a path: from `--runtime`, or else from the setting unless `--interpreter` overrules that. */
export function runtimeSetting(args: Args, project: Project): string | undefined {
  const given = args.get("runtime");
  if (given === undefined) return args.has("interpreter") ? undefined : project.runtime;
  if (args.has("interpreter"))
    throw new UsageError("--runtime ships a runtime, and --interpreter names one on the server. Give only one.");
  return given === "bun" || given === "node" ? given : resolve(given);
}

/** The runtime that the flags and the setting ask for, if any. */
export async function runtimeFrom(args: Args, project: Project): Promise<Runtime | undefined> {
  const platform = PLATFORMS.find((it) => it === args.get("platform"));
  if (args.has("platform") && !platform)
    throw new UsageError(`--platform takes ${PLATFORMS.join(" or ")}, not "${args.get("platform")}".`);
  const setting = runtimeSetting(args, project);
  if (setting !== undefined) return chooseRuntime(setting, { root: project.root, platform });
  if (platform) terminal.warn("--platform has no effect without a runtime.");
  return undefined;
}
