import { appendFileSync, existsSync, lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { shellQuote } from "../../build/launcher.js";
import { UsageError } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { suggestion } from "../../text/suggest.js";
import type { Command } from "../command.js";
import { frameworkIn, initApp } from "../init-app.js";
import { dependenciesOf, ENV_FILE, ownSource, projectFiles, TEMPLATES, type Template } from "../templates.js";

export const init: Command = {
  synopsis: "tscgi init [DIR] [options]",
  summary:
    "Starts a project with one script and its test.\nA file that exists is never overwritten. In the project of a framework such as SvelteKit, it only adds the setting apps.",
  flags: {
    template: { value: "NAME", help: "hello (the default), or app: accounts, a form, routes and SQLite" },
  },
  examples: ["tscgi init site", "tscgi init site --template app", "tscgi init"],

  async run(args) {
    const folder = args.single() ?? ".";
    const framework = args.has("template") ? undefined : frameworkIn(folder);
    if (framework) return printSteps(folder, initApp(folder, framework));
    const template = templateNamed(args.get("template") ?? "hello");
    const files = projectFiles(template, folder);
    const kept = new Set<string>();
    for (const [name, content] of Object.entries(files)) {
      const file = join(folder, name);
      if (!lstatSync(file, { throwIfNoEntry: false })) {
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, content, { flag: "wx", mode: name === ENV_FILE ? 0o600 : 0o666 });
        terminal.print(`${terminal.paint("green", "created")} ${file}`);
      } else if (name === ".gitignore" && ENV_FILE in files && unignored(template, folder).length > 0) {
        // A secret is about to be written, and advice alone would not keep it out of the next commit.
        appendFileSync(file, `\n${unignored(template, folder).join("\n")}\n`);
        terminal.print(`${terminal.paint("green", "updated")} ${file}`);
      } else {
        kept.add(name);
        terminal.print(`${terminal.paint("yellow", "kept   ")} ${file}`);
      }
    }
    for (const note of advice(template, folder, kept)) terminal.print(`\n${note}`);
    const steps = kept.has("package.json")
      ? [
          ...installSteps(template, folder),
          "node --test        # run the test",
          "npx tscgi serve    # try it in a browser",
        ]
      : ["npm install", "npm test", "npm start    # try it in a browser"];
    return printSteps(folder, steps);
  },
};

function printSteps(folder: string, steps: string[]): number {
  terminal.print(`\nNext:\n  ${[...(folder === "." ? [] : [`cd ${shellQuote(folder)}`]), ...steps].join("\n  ")}`);
  return 0;
}

function templateNamed(name: string): Template {
  const names = Object.keys(TEMPLATES);
  if (names.includes(name)) return TEMPLATES[name] as Template;
  throw new UsageError(`--template is ${names.join(" or ")}, not "${name}".${suggestion(name, names)}`);
}

/** The template's lines that the project's .gitignore lacks. */
function unignored({ secrets }: Template, folder: string): string[] {
  const bare = (line: string) => line.trimEnd().replace(/^\/|[*/]$/g, "");
  const file = join(folder, ".gitignore");
  const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n").map(bare) : [];
  return secrets.filter((line) => !lines.includes(bare(line)));
}

/** What the files that were kept may lack. */
function* advice(template: Template, folder: string, kept: Set<string>): Generator<string> {
  const variables = Object.keys(template.variables());
  if (!kept.has("package.json") && unignored(template, folder).length > 0)
    yield `Scripts load ${ENV_FILE}, which is for secrets. Add it to .gitignore.`;
  if (kept.has("package.json") && variables.length > 0)
    yield `The script needs these settings in package.json: "tscgi": ${JSON.stringify(template.settings)}`;
  if (kept.has(ENV_FILE))
    yield `The script needs ${variables.join(" and ")} in ${ENV_FILE}. Make a secret with: openssl rand -hex 32`;
  if (kept.has("tsconfig.json"))
    yield 'For FORM and Utils in a script with no import, add "tscgi" to "types" in tsconfig.json.';
}

/** For a project that has its own package.json. */
function installSteps(template: Template, folder: string): string[] {
  const isMissing = (name: string) => !existsSync(join(folder, "node_modules", name));
  const installs = Object.entries(dependenciesOf(template)).flatMap(([field, versions]) => {
    const packages = Object.entries(versions)
      .filter(([name]) => isMissing(name))
      .map(([name, version]) => shellQuote(`${name}@${version}`));
    const command = field === "optionalDependencies" ? "npm install --save-optional" : "npm install";
    return packages.length > 0 ? [`${command} ${packages.join(" ")}`] : [];
  });
  return [...(isMissing("tscgi") ? [`npm install --save-dev ${shellQuote(ownSource())}`] : []), ...installs];
}
