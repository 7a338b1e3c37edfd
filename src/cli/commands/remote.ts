import { CliError } from "../../build/errors.js";
import { Project } from "../../build/project.js";
import { passThrough } from "../../deploy/connection.js";
import { checkFolders } from "../../deploy/deploy.js";
import { ENV_FILE, JOB_LOG_FILE, LOG_FILE, type Release, STATE_FILE } from "../../deploy/layout.js";
import { restart } from "../../deploy/restart.js";
import { rollBack } from "../../deploy/rollback.js";
import { commandLine } from "../../deploy/shell.js";
import type { RemoteSite } from "../../deploy/site.js";
import { status } from "../../deploy/status.js";
import { accessCommand } from "../../deploy/steps/access.js";
import { hostVariables, setVariables } from "../../deploy/steps/env.js";
import { lock } from "../../deploy/steps/lock.js";
import type { Target } from "../../deploy/target.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../../request/settings.js";
import { type Args, UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { printable } from "../../text/printable.js";
import { suggestion } from "../../text/suggest.js";
import type { Command } from "../command.js";
import { TARGET_FLAGS, targetFrom, withSite } from "../deploy/session.js";

type Action = (target: Target, words: string[], args: Args) => Promise<number>;

function liveOf(site: RemoteSite): Release {
  if (site.live) return site.live;
  throw new CliError(`${site.folder} has no live release. Run tscgi deploy first.`);
}

function atMost(count: number, words: string[]): void {
  if (words.length > count) throw new UsageError(`"${words[count]}" is one argument too many.`);
}

/** Reads `NAME=value` and `NAME=-`. An error never shows a value. */
function assignments(words: string[]): Record<string, string> {
  const pairs = words.map((word, at) => {
    const [, name, value] = /^([A-Za-z_][\w.-]*)=(.*)$/s.exec(word) ?? [];
    if (name === undefined || value === undefined) throw new UsageError(`Argument ${at + 1} of env is not NAME=value.`);
    return [name, value] as const;
  });
  if (pairs.filter(([, value]) => value === "-").length > 1)
    throw new UsageError("Only one value can come from stdin.");
  const read = (name: string) => {
    terminal.showInPlace(`Type the value of ${name}, then Enter and Ctrl-D:\n`);
    return terminal
      .readInput()
      .toString()
      .replace(/\r?\n$/, "");
  };
  const variables = Object.fromEntries(pairs.map(([name, value]) => [name, value === "-" ? read(name) : value]));
  const binary = Object.keys(variables).find((name) => /[\0\ufffd]/.test(variables[name] as string));
  if (binary) throw new UsageError(`The value of ${binary} is not UTF-8 text. Encode it, as with base64.`);
  try {
    // A wrong setting would fail every request.
    overrideSettings(DEFAULT_SETTINGS, variables);
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  return variables;
}

const ACTIONS: Record<string, Action> = {
  async status(target, words) {
    atMost(0, words);
    return withSite(target, async (site) => Number((await status(site, liveOf(site))) > 0));
  },

  async rollback(target, words, args) {
    atMost(1, words);
    return withSite(target, async (site) => {
      if (site.releases.length === 0) liveOf(site);
      await lock(site, args.has("unlock"));
      const { id } = await rollBack(site, words[0]);
      terminal.print(terminal.paint("green", `The release ${id} is live. The data is as it was.`));
      return 0;
    });
  },

  async logs(target, words, args) {
    atMost(0, words);
    const lines = String(args.number("lines", 100, 1, 1_000_000));
    return withSite(target, async (site) => {
      const files = [site.live?.logFile ?? site.path(LOG_FILE), site.path(JOB_LOG_FILE)];
      // The log of a first deploy that failed is worth reading too.
      if (!(await site.host.read(site.path(STATE_FILE)))) liveOf(site);
      const onLine = (line: string) => terminal.print(printable(line));
      const shown = await site.host.call([args.has("follow") ? "follow_logs" : "show_logs", lines, ...files], {
        onLine,
      });
      if (!shown) terminal.warn("The log is empty.");
      return 0;
    });
  },

  async restart(target, words) {
    atMost(0, words);
    return withSite(target, async (site) => Number(!(await restart(site, liveOf(site)))));
  },

  async env(target, words, args) {
    const variables = assignments(words);
    return withSite(target, async (site) => {
      if (words.length === 0) {
        for (const name of Object.keys(await hostVariables(site))) terminal.print(name);
        return 0;
      }
      // It works before the first deploy too, since an onDeploy job may need a variable.
      if (!site.live) checkFolders(site);
      await lock(site, args.has("unlock"));
      await site.host.change(["make_site"]);
      await setVariables(site, variables);
      terminal.print(`Set ${Object.keys(variables).join(", ")} in ${site.path(ENV_FILE)}`);
      return Number(site.live?.fastcgi !== undefined && !(await restart(site, site.live)));
    });
  },

  async job(target, [name, ...words]) {
    if (name === undefined) throw new UsageError("Name the job to run.");
    const after = await withSite(target, async (site) => {
      const { jobs } = liveOf(site);
      if (jobs.includes(name)) return accessCommand(site);
      throw new CliError(
        `The live release has no job ${name}.${suggestion(name, jobs)} It has: ${jobs.join(", ") || "none"}.`,
      );
    });
    return passThrough(target, ["run_job", commandLine(after), name, ...words], terminal.input);
  },
};

export const remote: Command = {
  synopsis: `tscgi remote [options] ${Object.keys(ACTIONS).join("|")} [ARG...]`,
  summary: `Looks after a deployed site.
  status              The releases, how requests run, and what doctor finds
  rollback [ID]       Make an earlier release live
  logs                Show the end of the log
  restart             End the resident hosts
  env [NAME=value...] List the names in ${ENV_FILE}, or set them. NAME=- reads the value from stdin
  job NAME [ARG...]   Run a job. All words after NAME are its own`,
  flags: {
    ...TARGET_FLAGS,
    follow: { short: "f", help: "For logs: keep showing what is added" },
    lines: { value: "N", short: "n", help: "For logs: how many lines to show (default: 100)" },
  },
  examples: [
    "tscgi remote status",
    "tscgi remote logs --follow",
    "tscgi remote env SMTP_URL=-",
    "tscgi remote job backup",
  ],
  passesOn: ([action, name]) => action === "job" && name !== undefined,

  async run(args) {
    const [name = "", ...words] = args.positionals;
    const names = Object.keys(ACTIONS);
    const action = names.includes(name) ? ACTIONS[name] : undefined;
    if (!action) throw new UsageError(`Name one of: ${names.join(", ")}.${suggestion(name, names)}`);
    return action(targetFrom(args, new Project(".")), words, args);
  },
};
