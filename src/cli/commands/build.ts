import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { scriptsAndApps } from "../../build/apps/scripts.js";
import { DEFAULT_OUT, DEFAULT_SOURCE, type Overrides } from "../../build/project.js";
import { explainBuild, type Report, runBuild } from "../../build/run-build.js";
import { findScripts, type Script } from "../../build/scripts.js";
import { type Args, UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { type Command, EXTERNAL_FLAG } from "../command.js";
import { RUNTIME_FLAGS, runtimeFrom } from "../runtime-flags.js";

export const build: Command = {
  synopsis: "tscgi build [DIR|FILE...] [options]",
  summary: `Builds each NAME.ts (default: in ${DEFAULT_SOURCE}/) into one executable NAME.cgi.\nBeside them go public/, what the setting "include" lists, and the packages that can't be bundled.`,
  flags: {
    out: { value: "DIR", help: `Where the executables go (default: ${DEFAULT_OUT})` },
    interpreter: { value: "PATH", help: "Node or Bun on the server, for the #! line (default: this Node)" },
    ...RUNTIME_FLAGS,
    fastcgi: { value: "FILE", help: "Also write one FastCGI host for all the scripts" },
    warm: { help: "Make each NAME.cgi hand its request to a resident host, started on demand" },
    timeout: { value: "SECONDS", help: "How long a resident request may go without output (default: 30)" },
    idle: { value: "SECONDS", help: "How long a warm host waits for a request before it exits (default: 300)" },
    external: EXTERNAL_FLAG,
    explain: { help: "Print what goes into each script and why, and write nothing" },
  },
  examples: [
    "tscgi build",
    "tscgi build cgi-bin/hello.ts --out /usr/lib/cgi-bin",
    "tscgi build --runtime bun",
    "tscgi build --warm",
    "tscgi build --fastcgi dist/host",
  ],

  async run(args) {
    const { done, warnings } = await buildAsAsked(args);
    for (const line of done) terminal.print(line);
    for (const warning of warnings) terminal.warn(warning);
    return 0;
  },
};

/** All of the command but the printing. `tscgi deploy` builds with it too. */
export async function buildAsAsked(args: Args, overrides?: Overrides): Promise<Report> {
  const options = {
    out: args.get("out") ?? DEFAULT_OUT,
    interpreter: checkedInterpreter(args.get("interpreter") ?? process.execPath),
    external: args.all("external"),
    fastcgi: args.get("fastcgi"),
    warm: args.has("warm"),
    timeout: args.seconds("timeout", 30),
    idle: args.seconds("idle", 300),
  };
  if (args.has("idle") && !options.warm) terminal.warn("--idle has no effect without --warm.");
  const scripts = args.positionals.length > 0 ? findScripts(args.positionals, overrides) : scriptsAndApps(overrides);
  const runtime = await runtimeFrom(args, (scripts[0] as Script).project);
  return (args.has("explain") ? explainBuild : runBuild)(scripts, { ...options, runtime });
}

function checkedInterpreter(given: string): string {
  if (/[\0\r\n]/.test(given) || (given.includes(" ") && existsSync(given))) {
    throw new UsageError(
      `A #! line can't hold the path "${given}". Give --interpreter a link to it with a plain name.`,
    );
  }
  if (given.startsWith("/")) return given;
  if (given.includes("/")) return resolve(given);
  throw new UsageError(
    `--interpreter takes a path, since servers often give no PATH. Try: --interpreter "$(command -v ${given})"`,
  );
}
