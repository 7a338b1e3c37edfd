import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { CliError } from "../../build/errors.js";
import { DEFAULT_OUT, DEFAULT_SOURCE, Project } from "../../build/project.js";
import { findScripts, listFiles, listScripts } from "../../build/scripts.js";
import { leftovers } from "../../build/site/leftovers.js";
import { Site } from "../../build/site/site.js";
import { runScript } from "../../dev/run-script.js";
import { DEFAULT_SETTINGS, overrideSettings } from "../../request/settings.js";
import { UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import type { Command } from "../command.js";
import { become, findUser, type User } from "../doctor/access.js";
import { checkScript } from "../doctor/checks.js";
import { BUILD_AGAIN, type Problem } from "../doctor/problem.js";
import { checkCopiesAreCurrent, checkHostsAreCurrent, checkJobsAreCurrent } from "../doctor/staleness.js";

export const doctor: Command = {
  synopsis: "tscgi doctor [DIR] [options]",
  summary: `Finds why a server would answer 403 or 500, or hand out a private file, and says the fix.\nDIR is a project, or a folder of built scripts (default: ${DEFAULT_OUT}). The exit code is 1 if there is a problem.`,
  flags: {
    user: { value: "NAME", help: "Whom the server runs scripts as (default: www-data, or its like)" },
    web: { value: "DIR", help: "The folder that the server publishes (default: a guess, such as public_html)" },
    run: { help: "Also run each script for a GET: as that user if you are root, else as yourself" },
  },
  examples: ["tscgi doctor", "tscgi doctor /usr/lib/cgi-bin --run", "tscgi doctor ~/public_html/cgi-bin --user kim"],

  async run(args) {
    const user = findUser(args.get("user"));
    if (!user)
      throw new UsageError(`There is no user ${args.get("user") ?? "www-data"}. Name the server's with --user.`);
    const given = resolve(args.single() ?? ".");
    if (!statSync(given, { throwIfNoEntry: false })?.isDirectory())
      throw new CliError(`There is no folder ${given}. Run tscgi build first.`);
    const web = args.get("web");
    const { problems, folder, names } = examine(given, user, web && resolve(web));
    if (args.has("run")) {
      // As root, a script would pass where the server's user fails, and leave files that are closed to that user.
      if (!become(user)) terminal.print(`The scripts run as you. To run them as ${user.name}, use sudo.\n`);
      for (const name of names) problems.push(...(await tryScript(join(folder, `${name}.cgi`))));
    }
    const distinct = new Map(problems.map((problem) => [problem.what, problem.fix]));
    for (const [what, fix] of distinct)
      terminal.print(`${terminal.paint("red", "Problem:")} ${what}\n    ${terminal.paint("bold", "Fix:")} ${fix}\n`);
    const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? "" : "s"}`;
    const verdict = distinct.size > 0 ? count(distinct.size, "problem") : terminal.paint("green", "No problems");
    terminal.print(`${verdict} in ${count(names.length, "script")} in ${folder}, for the user ${user.name}.`);
    return Number(distinct.size > 0);
  },
};

function examine(given: string, user: User, web?: string): { problems: Problem[]; folder: string; names: string[] } {
  const problems: Problem[] = [];
  const checkingSettings = <T>(action: () => T): T | undefined => {
    try {
      return action();
    } catch (error) {
      problems.push({ what: (error as Error).message, fix: "Correct or remove that setting, and build again." });
      return undefined;
    }
  };
  checkingSettings(() => overrideSettings(DEFAULT_SETTINGS, terminal.env));
  const project = checkingSettings(() => new Project(given));
  const root = project?.root ?? given;
  const sources = join(root, DEFAULT_SOURCE);
  const hasSources = existsSync(sources) && listScripts(sources).length > 0;
  const isProject =
    (given === root && (hasSources || existsSync(join(root, DEFAULT_OUT)))) || (given === sources && hasSources);
  const folder =
    isProject && !(given === sources && listFiles(given, ".cgi").length > 0) ? join(root, DEFAULT_OUT) : given;
  const names = existsSync(folder) ? listFiles(folder, ".cgi").map((path) => path.slice(0, -".cgi".length)) : [];
  if (names.length === 0)
    problems.push({
      what: `There is no built script in ${folder}.`,
      fix: "Run tscgi build, or name the folder that you built into.",
    });
  else if (project && hasSources && folder === join(root, DEFAULT_OUT)) {
    const scripts = checkingSettings(() => findScripts([sources])) ?? [];
    for (const { name } of [...scripts, ...project.apps].filter((it) => !names.includes(it.name))) {
      problems.push({ what: `The build is stale: it has no ${name}.cgi.`, fix: BUILD_AGAIN });
    }
    for (const { name } of leftovers(new Site(folder, project))) {
      problems.push({ what: `${name}.cgi is still live, though its source is gone.`, fix: BUILD_AGAIN });
    }
    problems.push(...checkJobsAreCurrent(new Site(folder, project), project));
    problems.push(...checkHostsAreCurrent(folder, scripts, project));
    problems.push(...(checkingSettings(() => [...checkCopiesAreCurrent(folder, scripts, project)]) ?? []));
  }
  for (const name of names) problems.push(...checkScript(folder, name, { user, project, web }));
  return { problems, folder, names };
}

async function tryScript(file: string): Promise<Problem[]> {
  const reply = await runScript(file).catch((error: Error) => ({ status: 500, stderr: error.message }));
  return reply.status < 500
    ? []
    : [
        {
          what: `${file} answers a GET with ${reply.status}: ${reply.stderr.trim()}`,
          fix: "Mend what that names, and build again.",
        },
      ];
}
