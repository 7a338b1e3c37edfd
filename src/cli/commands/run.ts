import { CliError } from "../../build/errors.js";
import { scriptPath } from "../../build/mounts.js";
import { startChild } from "../../dev/child.js";
import { prepare, startRequest } from "../../dev/run-once.js";
import { ScratchBuilds } from "../../dev/scratch-builds.js";
import { inheritedVariables } from "../../dev/variables.js";
import { HeadReader } from "../../response/head-reader.js";
import { UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { type Command, EXTERNAL_FLAG } from "../command.js";
import { CURL_FLAGS, requestFromFlags } from "../curl-flags.js";

export const run: Command = {
  synopsis: "tscgi run SCRIPT.ts [key=value...] [options]",
  summary:
    "Builds a script, runs it for one request, and prints its header and body.\nThe key=value words are its query. The exit code is 1 if the script fails.",
  flags: { ...CURL_FLAGS, external: EXTERNAL_FLAG },
  examples: [
    "tscgi run cgi-bin/hello.ts name=Ada",
    "tscgi run cgi-bin/upload.ts -F caption=Me -F files=@me.jpg",
    `tscgi run cgi-bin/notes.ts -X PUT --path /7 --json '{"text":"Tea"}'`,
  ],

  async run(args) {
    const [path, ...words] = args.positionals;
    if (path === undefined) throw new UsageError("Name the script to run.");
    const stray = words.find((word) => word.indexOf("=") < 1);
    if (stray !== undefined) throw new UsageError(`"${stray}" is not key=value.`);
    const request = Object.keys(CURL_FLAGS).some((flag) => args.has(flag))
      ? await requestFromFlags(args, words)
      : undefined;
    const script = await prepare(path, new ScratchBuilds(args.all("external")));
    const { program } = script;
    const child = request
      ? startRequest(script, request)
      : startChild(
          { ...program, args: [...program.args, ...words] },
          { ...inheritedVariables(), SCRIPT_NAME: (script.basePath ?? "") + scriptPath(script.name) },
        );
    child.process.stdin.end();
    void terminal.stopRequested().then(child.stop);
    child.process.stderr.on("data", (chunk) => terminal.pass("stderr", chunk));
    const reader = new HeadReader();
    child.process.stdout.on("data", (chunk: Buffer) => {
      terminal.pass("stdout", chunk);
      try {
        reader.read(chunk);
      } catch {
        // Only a foreign .cgi can send this. Its header stays incomplete, which the exit code tells.
      }
    });
    const exit = await child.done;
    if (exit instanceof Error) throw new CliError(`${path} did not start: ${exit.message}. Try: tscgi doctor`);
    return exit || Number(!reader.complete || (request !== undefined && reader.head.statusCode >= 500));
  },
};
