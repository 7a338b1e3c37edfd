import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { UsageError } from "../../gateway/flags.js";
import { terminal } from "../../gateway/terminal.js";
import { bundleCgi } from "../bundle/cgi-bundle.js";
import { markCommonJs, shebang, writeAtomically } from "../bundle/executable.js";
import { type Command, EXTERNAL_FLAG } from "../command.js";
import { DEFAULT_OUT, DEFAULT_SOURCE } from "../project.js";
import { findScripts } from "../scripts.js";

export const build: Command = {
  synopsis: "tscgi build [DIR|FILE...] [options]",
  summary: `Builds each NAME.ts (default: in ${DEFAULT_SOURCE}/) into one executable NAME.cgi.`,
  flags: {
    out: { value: "DIR", help: `Where the executables go (default: ${DEFAULT_OUT})` },
    interpreter: { value: "PATH", help: "Node or Bun on the server, for the #! line (default: this Node)" },
    external: EXTERNAL_FLAG,
  },
  examples: ["tscgi build", "tscgi build cgi-bin/hello.ts --out /usr/lib/cgi-bin"],

  async run(args) {
    const out = args.get("out") ?? DEFAULT_OUT;
    const interpreter = checkedInterpreter(args.get("interpreter") ?? process.execPath);
    const scripts = findScripts(args.positionals.length > 0 ? args.positionals : [DEFAULT_SOURCE]);
    const external = args.all("external");
    // All are compiled before any is written, so that an error leaves the last build whole.
    const bundles = await Promise.all(scripts.map((script) => bundleCgi(script, { external })));
    for (const warning of new Set(bundles.flatMap((bundle) => bundle.warnings))) terminal.warn(warning);
    const firstLine = shebang(interpreter, markCommonJs(out));
    for (const [index, script] of scripts.entries()) {
      const file = join(out, `${script.name}.cgi`);
      writeAtomically(file, firstLine + bundles[index]?.code, 0o755);
      terminal.print(file);
    }
    return 0;
  },
};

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
