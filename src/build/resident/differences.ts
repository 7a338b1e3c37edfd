// Finds what a script does that can't mean in a host what it means in a process of its own.
import type { AnyNode } from "acorn";
import type { Compiled } from "../esbuild.js";
import { firstFrom, origins } from "../mend/edits.js";
import { parseModule, walk } from "../mend/syntax.js";
import type { Survey } from "../packages/survey.js";

/** The code is as esbuild prints it, where a name that is imported twice has a number. */
interface Difference {
  type: AnyNode["type"];
  starts: RegExp;
  only?(survey: Survey): boolean;
  says: string;
}

const isInSubfolder = ({ script }: Survey) => script.name.includes("/");
const OTHER_FOLDER =
  "depends on the working directory, which in a host is the top of the scripts' folder. Use import.meta.dirname, or the setting envFile.";

const DIFFERENCES: Difference[] = [
  {
    type: "CallExpression",
    starts: /^process\d*\.(?:chdir\(|umask\([^)]|sete?[ug]id\()/,
    says: "changes the process, which in a host all requests share. Give each call a full path or a mode instead.",
  },
  {
    type: "CallExpression",
    starts: /^process\d*\.(?:abort\(|kill\(process\d*\.pid\b)/,
    says: "would end all of a host's requests. Use process.exit().",
  },
  {
    type: "Property",
    starts: /^stdio: (?:"inherit"|\[\s*(?:[^,\]]+,\s*)?(?:"inherit"|[01]\b))/,
    says: "gives a child the host's stdin or stdout, and not the request's. Use a pipe, and print what comes out.",
  },
  {
    type: "CallExpression",
    starts: /^(?:[\w$]+\.)*(?:writev?|writeFile|appendFile|createWriteStream)(?:Sync)?\d*\((?:1,|"\/dev\/stdout")/,
    says: "writes to the host's stdout, and not to the client. Use process.stdout.write().",
  },
  {
    type: "AssignmentExpression",
    starts: /^(?:globalThis|global)\.[\w$]+ = /,
    only: ({ hasHandler }) => !hasHandler,
    says: "sets a global, which in a host other requests see. Export the value from a module, or use ??= for one that is meant to be shared.",
  },
  {
    type: "CallExpression",
    starts:
      /^(?:process\d*\.(?:cwd\(|loadEnvFile\(\))|(?:[\w$]+\.)*(?:(?:read|write|append)File|readdir|create\w+Stream|loadEnvFile|sendFile)(?:Sync)?\d*\("[^/"])/,
    only: isInSubfolder,
    says: OTHER_FOLDER,
  },
];

/** Warnings for the script that was compiled, each with its file and line. `from` turns a source's name into its path. */
export function differences(compiled: Compiled, survey: Survey, from: (source: string) => string): string[] {
  const { code } = compiled;
  const possible = DIFFERENCES.filter(({ only }) => only?.(survey) ?? true);
  const found: [offset: number, says: string][] = [];
  walk(parseModule(code), ({ type, start, end }) => {
    const text = () => code.slice(start, Math.min(end, start + 200));
    for (const it of possible) if (it.type === type && it.starts.test(text())) found.push([start, it.says]);
  });
  const map = JSON.parse(compiled.map);
  const places = found.length > 0 ? origins(code, map.mappings) : [];
  const warnings = found
    .sort(([a], [b]) => a - b)
    .map(([offset, says]) => {
      const { source = -1, line = 0 } = places[firstFrom(places, offset + 1, (it) => it.offset) - 1] ?? {};
      return `${from(decodeURIComponent(map.sources[source] ?? ""))}:${line + 1}: this ${says}`;
    });
  if (isInSubfolder(survey) && survey.inputs.some((file) => file.includes("/node_modules/dotenv/")))
    warnings.push(`${from(survey.script.file)}: dotenv ${OTHER_FOLDER}`);
  return warnings;
}
