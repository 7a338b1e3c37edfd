import { CliError } from "../build/errors.js";
import { OWN_PACKAGE } from "../build/own-package.js";
import { Args, columns, helpText, UsageError } from "../terminal/flags.js";
import { terminal } from "../terminal/terminal.js";
import { suggestion } from "../text/suggest.js";
import type { Command } from "./command.js";

/** Each is loaded when it is used, since loading all of them takes as long as a small build. */
const COMMANDS: Record<string, () => Promise<Command>> = {
  init: async () => (await import("./commands/init.js")).init,
  serve: async () => (await import("./commands/serve.js")).serve,
  run: async () => (await import("./commands/run.js")).run,
  job: async () => (await import("./commands/job.js")).job,
  build: async () => (await import("./commands/build.js")).build,
  deploy: async () => (await import("./commands/deploy.js")).deploy,
  remote: async () => (await import("./commands/remote.js")).remote,
  config: async () => (await import("./commands/config.js")).config,
  doctor: async () => (await import("./commands/doctor.js")).doctor,
  hosts: async () => (await import("./commands/hosts.js")).hosts,
};

async function overview(): Promise<string> {
  const all = await Promise.all(Object.entries(COMMANDS).map(async ([name, load]) => ({ ...(await load()), name })));
  const commands = all.map(({ name, summary }): [string, string] => [name, summary.split("\n")[0] as string]);
  const examples = all.map(({ examples }) => `  ${examples[0]}`);
  return `Usage: tscgi COMMAND [options]

CGI and FastCGI scripts in TypeScript.

Commands:
${columns(commands)}

Options:
${columns([
  ["-h, --help", "Show this help, or after a command its own"],
  ["-v, --version", "Show the version"],
])}

Examples:
${examples.join("\n")}`;
}

async function dispatch([name, ...rest]: string[]): Promise<number> {
  if (name === "help" && rest[0]) return dispatch([rest[0], "--help"]);
  if (name === undefined || ["help", "--help", "-h"].includes(name)) terminal.print(await overview());
  else if (name === "--version" || name === "-v") terminal.print(OWN_PACKAGE.version);
  else {
    const command = Object.hasOwn(COMMANDS, name) ? await COMMANDS[name]?.() : undefined;
    const kind = name.startsWith("-") ? "flag" : "command";
    if (!command)
      throw new UsageError(
        `There is no ${kind} ${name}.${suggestion(name, [...Object.keys(COMMANDS), "--help", "--version"])}`,
      );
    const args = new Args(rest, command);
    if (!args.has("help")) return command.run(args);
    terminal.print(helpText(command));
  }
  return 0;
}

/** Runs the `tscgi` command. */
export function main(): Promise<void> {
  return terminal.run(async () => {
    const { args } = terminal;
    try {
      return await dispatch(args);
    } catch (error) {
      const isSystemError = error instanceof Error && "syscall" in error;
      if (!(error instanceof UsageError || error instanceof CliError || isSystemError)) throw error;
      terminal.warn(`${terminal.paint("red", "tscgi:", "stderr")} ${error.message}`);
      if (!(error instanceof UsageError)) return 1;
      terminal.warn(`See: tscgi ${Object.hasOwn(COMMANDS, args[0] ?? "") ? `${args[0]} ` : ""}--help`);
      return 2;
    }
  });
}
