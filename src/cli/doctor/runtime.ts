import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { shellQuote } from "../../build/launcher.js";
import { foreignPlatformOf, OWN_PLATFORM } from "../../build/runtime/elf.js";
import { closedFolder, EXECUTE, may, type User } from "./access.js";
import type { Problem } from "./problem.js";

const tried = new Map<string, string | undefined>();

/** Why `runtime` does not start on this machine. */
function startError(runtime: string): string | undefined {
  const platform = foreignPlatformOf(runtime);
  if (platform) return `it is for ${platform}`;
  if (!tried.has(runtime)) {
    const { status, signal, stderr, error } = spawnSync(runtime, ["--version"], { encoding: "utf8", timeout: 30_000 });
    const why = error?.message ?? (stderr.trim().split("\n")[0] || `it ends with ${signal ?? status}`);
    tried.set(runtime, status === 0 ? undefined : why);
  }
  return tried.get(runtime);
}

/** What would keep a build's own Node or Bun from running `bundle`. */
export function* checkRuntime(runtime: string, bundle: string, user: User): Generator<Problem> {
  const missing = [runtime, bundle].find((file) => !existsSync(file));
  if (missing) return yield { what: `${missing} is missing.`, fix: "Copy all of the build, with its hidden files." };
  const closed = closedFolder(user, runtime);
  if (closed || !may(user, EXECUTE, runtime))
    return yield {
      what: `${user.name} can't run the runtime ${runtime}.`,
      fix: `chmod 755 ${shellQuote(closed ?? runtime)}`,
    };
  const why = startError(runtime);
  if (why)
    yield {
      what: `The runtime ${runtime} does not start on this ${OWN_PLATFORM} machine: ${why}`,
      fix: "If this is the server, build with its --platform. Bun runs on older systems than Node does.",
    };
}
