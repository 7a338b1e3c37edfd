import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { CliError } from "../../build/errors.js";
import { bundleJob, JOBS, jobNamed } from "../../build/jobs.js";
import { Project } from "../../build/project.js";
import { ScratchBuilds } from "../../dev/scratch-builds.js";
import { UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { suggestion } from "../../text/suggest.js";
import { type Command, EXTERNAL_FLAG } from "../command.js";

export const job: Command = {
  synopsis: "tscgi job [options] NAME [ARG...]",
  summary: `Builds ${JOBS}/NAME.ts, and runs it with the project's env file and data.\nAll words after NAME are the job's own. The exit code is the job's.`,
  flags: { external: EXTERNAL_FLAG },
  examples: ["tscgi job migrate", "tscgi job remind --dry-run"],
  passesOn: () => true,

  async run(args) {
    const [name, ...words] = args.positionals;
    const project = new Project(".");
    const names = project.jobs.map((it) => it.name);
    const listed = names.length > 0 ? `There are: ${names.join(", ")}.` : "There is none yet.";
    if (name === undefined) throw new UsageError(`Name the job to run. ${listed}`);
    if (!names.includes(name)) {
      throw new CliError(
        `${project.manifest} lists no job ${name}.${suggestion(name, names)} ${listed} List one with "tscgi": { "jobs": { ${JSON.stringify(name)}: {} } }.`,
      );
    }
    const program = await new ScratchBuilds(args.all("external"), bundleJob).program(jobNamed(name, project));
    const child = spawn(program.command, [...program.args, ...words], { stdio: "inherit" });
    void terminal.stopRequested().then(() => child.kill());
    const [code, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  },
};
