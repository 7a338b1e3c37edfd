// The checks of `tscgi doctor`, as a program that each release carries. It runs in the release's folder.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { filesBelow, namesIn } from "../../build/files.js";
import { listFiles } from "../../build/scripts.js";
import type { Inspection } from "../../deploy/steps/inspect.js";
import { terminal } from "../../terminal/terminal.js";
import { findUser } from "../doctor/access.js";
import { checkScript } from "../doctor/checks.js";
import { misfitAddons } from "../doctor/packages.js";
import { findWarmHosts } from "../warm-hosts.js";

/** With no `name`, it checks for the account. */
function problems(name: string | undefined): Inspection["problems"] {
  const account = { name: "the account", uid: process.getuid?.() ?? 0, groups: process.getgroups?.() ?? [] };
  const user = (name && findUser(name)) || account;
  const folder = resolve("cgi-bin");
  const found = listFiles(folder, ".cgi").flatMap((path) => [
    ...checkScript(folder, path.slice(0, -".cgi".length), { user, project: undefined }),
  ]);
  return [...new Map(found.map((problem) => [problem.what, problem])).values()];
}

/** The packages that hold a native addon, an app's included. */
function packagesWithAddons(): string[] {
  const addons = filesBelow(".", (name) => name !== "data").filter((path) => path.endsWith(".node"));
  return addons.map(
    (path) => /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(resolve(path))?.[0] ?? dirname(resolve(path)),
  );
}

/** The processes that run the FastCGI host of this site, less their workers. */
function supervisors(host: string): number[] {
  const site = dirname(dirname(resolve()));
  return namesIn("/proc").flatMap((name) => {
    try {
      const [engine = "", ...words] = readFileSync(`/proc/${Number(name)}/cmdline`, "utf8").split("\0");
      const file = words.find((word) => !word.startsWith("-")) ?? "";
      const isHost =
        basename(engine).startsWith("node") &&
        file.includes(basename(host)) &&
        realpathSync(file).startsWith(`${site}/releases/`);
      return isHost && !words.includes("--as-worker") ? Number(name) : [];
    } catch {
      return [];
    }
  });
}

// Scripts get the PATH of suEXEC, whatever the account has in a shell.
terminal.env.PATH = "/usr/local/bin:/usr/bin:/bin";
const [host, user] = terminal.args;
const inspection: Inspection = {
  problems: problems(user),
  addons: [...misfitAddons(packagesWithAddons(), process.execPath)],
  warmHosts: existsSync("/proc/self/cmdline") ? findWarmHosts(resolve()).map(({ pid }) => pid) : [],
  supervisors: host ? supervisors(host) : [],
};
terminal.print(JSON.stringify(inspection));
